import fc from "fast-check";
import { expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { interiorAndRim } from "../../src/grid/interior.js";
import { AXES, Block, cellCount, overlap } from "../../src/kernel/space.js";

/** A patch, with the cells below and above it. */
const axes = fc.tuple(
  fc.constantFrom(0, 1, 50),
  fc.integer({ min: 1, max: 300 }),
  fc.constantFrom(0, 1, 50),
  fc.boolean(),
);

test("interior and rim make up the patch, and the interior reads no cell of another", () => {
  let split = 0;
  const property = fc.property(fc.tuple(axes, axes, axes), fc.integer({ min: 1, max: 3 }), (given, halo) => {
    const cells = given.map(([below, length, above]) => below + length + above);
    const grid = new Grid(
      cells,
      [1, 1, 1],
      given.map((axis) => axis[3]),
    );
    const box = { low: given.map(([below]) => below), size: given.map(([, length]) => length) };
    const found = interiorAndRim(grid, new Block(grid, box, halo));
    if (!found) return;
    split++;
    const boxes = [found.interior, ...found.rim];
    expect(boxes.reduce((count, each) => count + cellCount(overlap(each, box).size), 0)).toBe(cellCount(box.size));
    expect(boxes.flatMap((a) => boxes.filter((b) => overlap(a, b)))).toEqual(boxes);
    for (const axis of AXES.filter((each) => box.size[each] < cells[each])) {
      const { low, size } = found.interior;
      for (const index of [low[axis] - halo, low[axis] + size[axis] - 1 + halo]) {
        const mirrored = index < 0 ? -1 - index : Math.min(index, 2 * cells[axis] - 1 - index);
        const inPatch = (grid.periodic[axis] ? index : mirrored) - box.low[axis];
        expect(inPatch >= 0 && inPatch < box.size[axis]).toBe(true);
      }
    }
  });
  fc.assert(property, { numRuns: 1000 });
  expect(split).toBeGreaterThan(100);
});
