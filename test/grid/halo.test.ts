import fc from "fast-check";
import { expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { Patch } from "../../src/grid/patch.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { cellAt, cellCount, neg, times } from "../../src/kernel/language/index.js";
import { Runtime } from "../../src/kernel/runtime.js";
import { total } from "../support/numbers.js";

/** An axis of up to 7 cells, cut anywhere. */
const axes = fc
  .tuple(fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 3 }), fc.boolean())
  .map(([sizes, periodic]) => ({ periodic, cuts: times(sizes.length + 1, (cut) => total(sizes.slice(0, cut))) }));

/** Walks a ghost back into the box, a wrap or a reflection at a time. */
function source(index, count, periodic, sign = 1) {
  if (index >= 0 && index < count) return { index, sign };
  if (periodic) return source(index - Math.sign(index) * count, count, periodic);
  return source(index < 0 ? -1 - index : 2 * count - 1 - index, count, periodic, -sign);
}

test("on any cut, every ghost cell holds the cell that it stands for", async () => {
  const type = { reference: { scalar: 0, vector: [0, 0, 0] } };
  const mirror = ({ scalar, vector }, axis) => ({ scalar, vector: vector.with(axis, neg(vector[axis])) });
  const property = fc.asyncProperty(fc.tuple(axes, axes, axes), fc.integer({ min: 1, max: 3 }), async (given, halo) => {
    const partition = given.map(({ cuts }) => cuts);
    const grid = new Grid(
      partition.map((cuts) => cuts.at(-1)),
      [1, 1, 1],
      given.map(({ periodic }) => periodic),
    );
    const expected = (cell) => {
      const sources = cell.map((index, axis) => source(index, grid.cells[axis], grid.periodic[axis]));
      const label = sources.reduce((number, { index }) => 10 * number + index, 1);
      return [label, ...sources.map(({ sign }, axis) => sign * (label + (axis + 1) / 4))];
    };

    // What a patch sends does not depend on what it receives, so one thread can play all: each posts, then each reads.
    const posted = new Map();
    const size = cellCount(partition.map(({ length }) => length - 1));
    const patches = times(size, (rank) => {
      const exchange = (outgoing, incoming) => {
        for (const { peer, data } of outgoing) posted.set(`${rank} ${peer}`, data.slice());
        for (const { peer, data } of incoming) data.set(posted.get(`${peer} ${rank}`) ?? []);
      };
      const patch = new Patch(new Runtime(javaScriptDevice()), { rank, size, exchange }, grid, partition, halo);
      const { block } = patch;
      const field = patch.field(type);
      const placesOf = (cell) => times(4, (component) => block.offsetOf(cell) + component * block.volume);
      for (const cell of times(cellCount(block.box.size), (at) => cellAt(block.box, at))) {
        for (const [component, place] of placesOf(cell).entries())
          field.buffer.staging[place] = expected(cell)[component];
      }
      return { block, field, placesOf, fill: patch.haloExchange(type, mirror) };
    });
    for (const { fill, field } of [...patches, ...patches]) await fill(field);

    for (const { block, field, placesOf } of patches) {
      const { low, size } = block.box;
      const padded = {
        low: low.map((at, axis) => at - block.halo[axis]),
        size: size.map((n, axis) => n + 2 * block.halo[axis]),
      };
      const cells = times(cellCount(padded.size), (at) => cellAt(padded, at));
      expect(String(cells.map((cell) => placesOf(cell).map((place) => field.buffer.staging[place])))).toBe(
        String(cells.map(expected)),
      );
    }
  });
  await fc.assert(property);
});
