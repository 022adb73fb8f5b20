import { expect, test } from "vitest";
import { Grid } from "../../src/grid/grid.js";
import { scanner } from "../../src/grid/scan.js";
import { javaScriptDevice } from "../../src/kernel/devices/host.js";
import { math } from "../../src/kernel/language/index.js";

test("a scan finds extremes, means and layers over many slabs, and skips an axis that does not matter", async () => {
  const scan = scanner(new Grid([300, 1e9, 200], [600, 1, 100], [true, true, true]), () => javaScriptDevice());
  const [plane, broken] = await scan([0, 2], ([x, , z]) => [math`${x} - 2 * ${z}`, math`sqrt(80 - ${z})`]);
  expect(plane.least).toEqual({ value: 1 - 199.5, cell: [0, 0, 199] });
  expect(plane.greatest).toEqual({ value: 599 - 0.5, cell: [299, 0, 0] });
  const rounded = (value) => Number(value.toFixed(6));
  expect([plane.mean, ...plane.layers.flat()].map(rounded)).toEqual([200, -99, 499, 200, 200, 299.5, 100.5]);
  expect(broken.least).toEqual({ value: Number.NaN, cell: [0, 0, 160] });
});

test("processes that share out a scan find the same bits as one", async () => {
  const grid = new Grid([300, 1, 500], [600, 1, 100], [true, true, true]);
  const scan = (team) => scanner(grid, () => javaScriptDevice(), team)([0, 2], ([x, , z]) => [math`sin(${x} * ${z})`]);
  const shares = [];
  // Each rank in turn, so the last is given the shares of all.
  const gather = (own) => (shares.push(own) < 3 ? [own] : shares);
  for (const rank of [0, 1]) await scan({ rank, size: 3, gather }).catch(() => {});
  expect(await scan({ rank: 2, size: 3, gather })).toEqual(await scan(undefined));
  expect(shares.map(({ length }) => length)).toEqual([2, 2, 1]);
});
