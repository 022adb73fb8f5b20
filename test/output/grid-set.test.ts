import { copyFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cellAt, cellCount, times, wholeBox } from "../../src/kernel/space.js";
import { partFile } from "../../src/output/folder.js";
import { writeGridFile } from "../../src/output/grid-file.js";
import { partAttributes, withSet } from "../../src/output/grid-set.js";
import { boxesOf, evenPartition } from "../../src/parallel/partition.js";
import { scratch } from "../support/inputs.js";

const CELLS = [7, 5, 6];
const layout = {
  ...{ group: "fields", cells: CELLS, element: "f64", extent: { size: [7, 10, 3], unit: "cm" } },
  datasets: [{ name: "place", components: 3, attributes: {} }],
};

function written(counts, launch = "one") {
  const [path, ranks] = [join(scratch(), "step.h5"), evenPartition(CELLS, counts)];
  const slab = (box) => [Float64Array.from(times(cellCount(box.size), (at) => cellAt(box, at)).flat())];
  for (const [rank, box] of boxesOf(ranks).entries())
    writeGridFile(partFile(path, rank), { layout, box, slab, attributes: partAttributes(ranks, launch) });
  return path;
}

test("any strided slice of the files of any ranks is that of one file", () => {
  const [whole, ...cut] = [
    [1, 1, 1],
    [3, 2, 2],
    [1, 5, 1],
  ].map((counts) => written(counts));
  const range = (count) =>
    fc
      .tuple(fc.nat(count - 1), fc.nat(count), fc.integer({ min: 1, max: 4 }))
      .map(([start, more, stride]) => [start, Math.min(count, start + 1 + more), stride]);
  const read = (path, ranges) => withSet(path, (set) => set.array("fields/place").slice(ranges));
  fc.assert(
    fc.property(fc.constantFrom(...cut), fc.tuple(...[6, 5, 7, 3].map(range)), (path, ranges) => {
      expect(read(path, ranges)).toEqual(read(whole, ranges));
    }),
  );
  expect([
    ...read(cut[0], [
      [5, 6],
      [3, 4],
      [6, 7],
    ]),
  ]).toEqual([6, 3, 5]);
  expect(withSet(cut[0], (set) => set.nodes(1))).toEqual([0, 2, 4, 6, 8, 10]);
});

test("the part of another launch, or of another rank, is refused by name", () => {
  const [path, other] = [written([3, 1, 1]), written([3, 1, 1], "two")];
  const read = () =>
    withSet(path, (set) =>
      set.array("fields/place").slice(
        wholeBox(CELLS)
          .size.toReversed()
          .map((count) => [0, count]),
      ),
    );
  for (const stranger of [partFile(other, 1), partFile(path, 2)]) {
    copyFileSync(stranger, partFile(path, 1));
    expect(read).toThrow("its part step.r1.h5: it belongs with other files");
  }
});
