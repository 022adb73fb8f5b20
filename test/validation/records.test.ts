import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PAGE, pageOf } from "../../scripts/record/page.js";
import { RECORDS, recordsOf, renewed } from "../../scripts/record/records.js";
import { holds } from "../../src/validation/case.js";
import { METHODS } from "../../src/validation/registry.js";
import { entriesOf } from "../../src/validation/selection.js";

const keys = (list) => list.map(({ id, tier }) => `${id} ${tier}`);

test.for(METHODS)("every case of $name has a passing record, and one has it in f32 unless none can", (method) => {
  const records = recordsOf(method);
  expect([...new Set(keys(records))]).toEqual(keys(entriesOf([method])));
  expect(records.filter(({ passed, checks }) => !(passed && checks.length > 0 && checks.every(holds)))).toEqual([]);
  expect(records.some(({ precision }) => precision === "f32")).toBe(method.cases.some((each) => !each.needsDouble));
});

test("no record is of a method that is gone", () => {
  expect(readdirSync(RECORDS).sort()).toEqual(METHODS.map(({ name }) => `${name}.json`).sort());
});

test("the page is what `npm run record` writes", () => {
  // The formatter pads tables and escapes signs.
  const plain = (text) => text.replace(/-{3,}/g, "-").replaceAll("\\", "").replace(/ +/g, " ");
  const page = readFileSync(PAGE, "utf8");
  expect(plain(page)).toBe(plain(pageOf(page, METHODS, recordsOf)));
});

test("a new result replaces only that of its own case, tier and device", () => {
  const method = { name: "m", cases: ["quick", "full"].map((tier) => ({ name: "a", tier })) };
  const record = (id, tier, precision, age) => ({ id, tier, backend: "cpu", precision, age });
  const old = [
    record("m/gone", "quick", "f64", "old"),
    record("m/a", "full", "f64", "old"),
    record("m/a", "quick", "f32", "old"),
    record("m/a", "quick", "f64", "old"),
  ];
  const fresh = [record("m/a", "quick", "f64", "new"), record("other/a", "quick", "f64", "new")];
  expect(renewed(method, old, fresh)).toEqual([fresh[0], old[2], old[1]]);
});
