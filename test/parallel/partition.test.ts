import fc from "fast-check";
import { expect, test } from "vitest";
import { cellAt, cellCount, overlap, times } from "../../src/kernel/space.js";
import { bestCounts, boxesOf, evenPartition, groupedPartition } from "../../src/parallel/partition.js";
import { Seating } from "../../src/run/seating.js";

const grids = fc.tuple(...times(3, () => fc.integer({ min: 1, max: 13 })));

test("patches cover every cell once, and differ by at most a cell along each axis", () => {
  const cuts = grids.chain((cells) =>
    fc.tuple(fc.constant(cells), fc.tuple(...cells.map((max) => fc.integer({ min: 1, max })))),
  );
  fc.assert(
    fc.property(cuts, ([cells, counts]) => {
      const boxes = boxesOf(evenPartition(cells, counts));
      const covered = boxes.flatMap((box) => times(cellCount(box.size), (at) => cellAt(box, at)));
      expect(boxes.length).toBe(cellCount(counts));
      expect([covered.length, new Set(covered.map(String)).size]).toEqual([cellCount(cells), cellCount(cells)]);
      expect(covered.every((cell) => cell.every((index, axis) => index >= 0 && index < cells[axis]))).toBe(true);
      for (const axis of [0, 1, 2]) {
        const sizes = boxes.map(({ size }) => size[axis]);
        expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      }
    }),
  );
});

test("however patches are grouped into ranks, those of a rank fill its box, and each has its own address", () => {
  const atMost = (limits) => fc.tuple(...limits.map((max) => fc.integer({ min: 1, max: Math.min(max, 5) })));
  const cuts = grids.chain((cells) =>
    atMost(cells).chain((counts) => atMost(counts).map((groups) => [cells, counts, groups])),
  );
  fc.assert(
    fc.property(cuts, ([cells, counts, groups]) => {
      const partition = evenPartition(cells, counts);
      const ranks = groupedPartition(partition, groups);
      const { boxes, patches, addresses } = new Seating({ partition, ranks });
      for (const [rank, box] of boxesOf(ranks).entries()) {
        const inside = patches[rank].map((patch) => cellCount(overlap(boxes[patch], box).size));
        expect(inside).toEqual(patches[rank].map((patch) => cellCount(boxes[patch].size)));
        expect(inside.reduce((a, b) => a + b)).toBe(cellCount(box.size));
      }
      expect(new Set(addresses.map(({ process, thread }) => `${process} ${thread}`)).size).toBe(
        cellCount(counts) + cellCount(groups),
      );
    }),
  );
});

test("a cut is found whenever there is one", () => {
  fc.assert(
    fc.property(grids, fc.integer({ min: 1, max: 40 }), (cells, workers) => {
      const possible = times(cellCount(cells), (at) => cellAt({ low: [1, 1, 1], size: cells }, at)).filter(
        (counts) => cellCount(counts) === workers,
      );
      const counts = bestCounts(cells, workers);
      if (possible.length === 0) expect(counts).toBeUndefined();
      else expect(possible).toContainEqual(counts);
    }),
  );
});

test("the cut keeps rows long and boxes compact", () => {
  expect(bestCounts([64, 64, 64], 2)).toEqual([1, 1, 2]);
  expect(bestCounts([64, 64, 64], 4)).toEqual([1, 2, 2]);
  expect(bestCounts([1024, 8, 8], 4)).toEqual([4, 1, 1]);
  expect(bestCounts([1, 64, 64], 2)).toEqual([1, 1, 2]);
});
