// What every registered model must do. A new one needs only a line in BUSY.
import { describe, expect, test } from "vitest";
import { resume } from "../../src/index.js";
import { cellAt, cellCount, wholeBox } from "../../src/kernel/space.js";
import { MODELS } from "../../src/models/registry.js";
import { RunFolder } from "../../src/output/folder.js";
import { busyBurgers, busyFlow, busyInput, busyLiquid, busyStokes } from "../support/inputs.js";
import { needBackend, TARGETS } from "../support/machine.js";
import { deviation, distance, expectSameBits, largest, total } from "../support/numbers.js";
import { expectSameRun, fieldsAtEnd, runInput, stored, withHdf5 } from "../support/simulate.js";

const IN_3D = {
  cuts: [
    [2, 1, 1],
    [1, 3, 1],
  ],
  permutes: true,
};
/**
 * For each model: 12 steps on 385 unequal cells with every term at work, and with any changes; a field that moves; and the
 * changes under which it keeps a total. That rounds more where the velocity is stored whole, not as a deviation.
 */
const BUSY = {
  compressible: { ...IN_3D, busy: busyInput, moving: "density", closed: { gravity: [0, 0, 0] } },
  "van-der-waals": { ...IN_3D, busy: busyLiquid, moving: "density", closed: { gravity: [0, 0, 0] } },
  incompressible: {
    ...IN_3D,
    busy: busyFlow,
    moving: "concentration",
    closed: { gravity: [0, 0, 0], fluid: {} },
    rounding: 3,
  },
  stokes: { ...IN_3D, busy: busyStokes, moving: "pressure" },
  burgers: {
    cuts: [
      [2, 1, 1],
      [3, 1, 1],
    ],
    busy: busyBurgers,
    moving: "velocity",
    closed: {},
  },
};
const VECTOR_KEYS = ["cells", "size", "gravity", "velocity", "force"];

test("every model is here", () => expect(Object.keys(BUSY)).toEqual([...MODELS.keys()]));

describe.for(Object.entries(BUSY))("%s", ([, { busy, moving, cuts, permutes, closed, rounding = 1 }]) => {
  test.for(TARGETS.slice(1))(
    "has the same bits on any patches and across a restart, on $backend in $precision",
    async (target, context) => {
      await needBackend(context, target.backend);
      const whole = await runInput(busy(), { ...target, workers: 1 });
      expect(distance(stored(whole)[moving], stored(whole, "fields", 0)[moving])).toBeGreaterThan(1e-7);
      // Each patch builds its own kernels, which is slow on a software GPU.
      const [before, after] = target.backend === "gpu" ? [[1, 1, 1], cuts[0]] : cuts;
      const split = await runInput(busy({ steps: 5, output: { fields_every: 2 } }), { ...target, patches: before });
      const { summary } = await resume(split, { patches: after, set: ["time.steps=12"] });
      expect(summary).toMatchObject({ ...target, first_step: 5, steps: 12, patch_layout: after });
      expectSameRun(split, whole);
      const timeOf = (out) => withHdf5(new RunFolder(out).fileAt("fields", 12), "r", (file) => file.attrs.time.value);
      expect(timeOf(split)).toBe(timeOf(whole));
      if (target.precision === "f64") return;

      const exact = await fieldsAtEnd(busy());
      for (const [name, values] of Object.entries(stored(whole))) {
        expect(values).toBeInstanceOf(Float32Array);
        // The fields vary by a per cent or more, and f32 rounds at 6e-8.
        expect(distance(values, exact[name]), name).toBeLessThan(2e-5 * deviation(exact[name]));
      }
    },
  );

  test("has the same bits on cpu and js, and others for another seed", async (context) => {
    await needBackend(context, "cpu");
    const plain = await fieldsAtEnd(busy(), { backend: "js" });
    expectSameBits(await fieldsAtEnd(busy(), { backend: "cpu" }), plain);
    expect(distance((await fieldsAtEnd(busy({ seed: 8 }), { backend: "js" }))[moving], plain[moving])).toBeGreaterThan(
      1e-6,
    );
  });

  test.for(
    !permutes
      ? []
      : [
          [
            [1, 2, 0],
            [11, 7, 5],
          ],
          [
            [1, 0, 2],
            [11, 7, 5],
          ],
          [
            [2, 1, 0],
            [1, 7, 5],
          ],
        ],
  )("gives permuted results for axes permuted as %j, on %j cells", async ([order, cells]) => {
    const input = busy({ noise: { enabled: false }, cells });
    delete input.initial?.fluctuations;
    const permuted = (triple) => order.map((axis) => triple[axis]);
    const names = ["x", "y", "z"];
    const rename = (text) => text.replace(/\b[xyz]\b/g, (name) => names[order.indexOf(names.indexOf(name))]);
    const turned = JSON.parse(rename(JSON.stringify(input)), (key, value) =>
      VECTOR_KEYS.includes(key) ? permuted(value) : value,
    );
    const [plain, other] = [await fieldsAtEnd(input, { backend: "js" }), await fieldsAtEnd(turned, { backend: "js" })];
    for (const [name, values] of Object.entries(plain)) {
      const components = values.length / cellCount(cells);
      const [nx, ny] = permuted(cells);
      const back = values.map((_, at) => {
        const [x, y, z] = permuted(cellAt(wholeBox(cells), Math.floor(at / components)));
        const index = ["velocity", "face_velocity", "momentum"].includes(name)
          ? order.indexOf(at % 3)
          : at % components;
        return other[name][components * (x + nx * (y + ny * z)) + index];
      });
      expect(distance(values, back) / largest(values), name).toBeLessThan(1e-12);
    }
  });

  test.for(
    !closed
      ? []
      : [
          ["f64", 1e-14],
          ["f32", 1e-7],
        ],
  )("keeps each total that it declares in a periodic box, in %s", async ([precision, tolerance]) => {
    const input = busy({ boundary: {}, ...closed, steps: 300 });
    const folder = new RunFolder(await runInput(input, { precision }));
    const totalsAt = (step) =>
      withHdf5(folder.fileAt("fields", step), "r", (file) =>
        file
          .get("fields")
          .keys()
          .flatMap((name) => {
            const { attrs, value } = file.get(`fields/${name}`);
            const size = (total(value.map(Math.abs)) / 385) * input.domain.size.reduce((a, b) => a * b);
            return attrs.total ? [{ name, size, values: [attrs.total.json_value].flat() }] : [];
          }),
      );
    const [before, after] = [totalsAt(0), totalsAt(300)];
    expect(after.map(({ name }) => name)).toContain(moving);
    for (const [at, { name, size, values }] of after.entries()) {
      expect(distance(values, before[at].values) / size, name).toBeLessThan(tolerance * rounding);
      if (["density", "concentration"].includes(name)) expect(values[0] / size).toBeCloseTo(1, 5);
    }
  });
});
