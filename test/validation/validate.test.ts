import { existsSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { chooseDevice } from "../../src/run/backends.js";
import { between, holds, near } from "../../src/validation/case.js";
import { figuresOf } from "../../src/validation/figures.js";
import { fitted } from "../../src/validation/laboratory.js";
import { validate } from "../../src/validation/validate.js";
import { gasInput } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";

vi.mock("../../src/run/backends.js", { spy: true });

const stub = (name, more = {}) => ({ name, tier: "quick", measure: async () => [near("one", 1, 1, 0, "")], ...more });
const method = (...cases) => [{ name: "made-up", cases }];
const JS = { backend: "js" };

test("a check holds within its tolerance, and never for what is no number", () => {
  const measured = [-1.97, -2.05, Number.NaN, null];
  expect(measured.map((value) => holds(near("", { value }, -2, "2%", "")))).toEqual([true, false, false, false]);
  expect(holds(near("", { value: null }, 0, 1, ""))).toBe(false);
  expect([0.9, 1.1, 2.9, 3.1].map((value) => holds(between("", value, 1, 3, "")))).toEqual([false, true, true, false]);
});

test("figures have the digits that the tolerance calls for", () => {
  expect(figuresOf(near("", { value: 5.7812345e-11, error: 1.234e-13 }, 5.78e-11, "0.5%", ""))).toEqual({
    measured: "5.7812e-11 ± 1.2e-13",
    expected: "5.78e-11",
    tolerance: "2.89e-13",
  });
});

test("ids and a tier choose the cases", async () => {
  const methods = method(stub("light"), stub("both"), stub("both", { tier: "full" }), stub("heavy", { tier: "full" }));
  const chosen = async (ids, tier) =>
    (await validate(methods, ids, { tier, ...JS })).map(({ id, tier }) => `${id.split("/")[1]} ${tier}`);
  expect(await chosen([])).toEqual(["light quick", "both quick"]);
  expect(await chosen([], "full")).toEqual(["both full", "heavy full"]);
  expect(await chosen(["made-up", "made-up/light"])).toEqual(["light quick", "both quick", "heavy full"]);
  expect(await chosen(["made-up/both"], "full")).toEqual(["both full"]);
  await expect(chosen(["made-up/heavy"], "quick")).rejects.toThrow("made-up/heavy has nothing in the quick tier");
  for (const [typed, meant] of [
    ["heavy", "made-up/heavy"],
    ["madeup/hevy", "made-up/heavy"],
    ["made", "made-up"],
  ]) {
    await expect(chosen([typed])).rejects.toThrow(`did you mean "${meant}"?`);
  }
});

test("a case that misses, throws or measures nothing fails, the rest still run, and no folder stays", async () => {
  const row = gasInput({ cells: [1, 3, 1], spacing: [1e-5, 1e-5, 1e-5], dt: 1e-12, initial: { velocity: [1, 2, 3] } });
  let finished: { folder: { path: string }; summary: object };
  async function measure(run) {
    const result = await run(row);
    finished = result;
    return [near("v_y", result.field("velocity", { component: 1 })[2], 2, 1e-12, "")];
  }
  const cases = [
    stub("misses", { measure: async () => [near("one", 1, 1, 0, ""), near("two", 1, 2, 0.5, "")] }),
    stub("throws", { measure: (run) => run({ ...row, time: { dt: 1, steps: 1 } }) }),
    stub("empty", { measure: async () => [] }),
    stub("runs", { measure }),
  ];
  const outcomes = await validate(method(...cases), [], { patches: [2, 1, 1], ...JS });
  expect(outcomes.map(({ passed }) => passed)).toEqual([false, false, false, true]);
  expect(outcomes[1].failure).toMatch(/time\.dt: .* past the stability limit/);
  expect(finished.summary).toMatchObject({ backend: "js", patch_layout: [1, 2, 1] });
  expect(existsSync(finished.folder.path)).toBe(false);
});

test("a cut that a grid cannot take becomes the largest that it can", () => {
  expect(fitted([8, 8, 1], { patches: [2, 3, 1] })).toEqual({ patches: [2, 3, 1] });
  expect(fitted([1, 1, 64], { patches: [2, 2, 1] })).toEqual({ workers: 4 });
  expect(fitted([4, 4, 1], { workers: 7 })).toEqual({ workers: 6 });
  expect(fitted([4, 4, 1], {})).toEqual({});
});

test("a case that needs f64 leaves a GPU that auto took, and never passes for one that was asked for", async (context) => {
  await needBackend(context, "cpu");
  const methods = method(stub("coarse"), stub("fine", { needsDouble: "its signal is tiny" }));
  const gpu = { backend: "gpu", precision: "f32", description: "a GPU", passedOver: [], warnings: [] };
  const messages = [];
  const devices = async (ids, options) => {
    vi.mocked(chooseDevice).mockResolvedValueOnce(gpu);
    const outcomes = await validate(methods, ids, { ...options, onMessage: (line) => messages.push(line) });
    return outcomes.map(({ backend, precision }) => `${backend} ${precision}`);
  };
  expect(await devices([], {})).toEqual(["gpu f32", "cpu f64"]);
  expect(await devices([], { backend: "gpu" })).toEqual(["gpu f32"]);
  expect(messages.at(-1)).toBe("made-up/fine is left out; it needs f64: its signal is tiny");
  await expect(devices(["made-up/fine"], { backend: "gpu" })).rejects.toThrow("--backend: made-up/fine needs f64");
});
