import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { measurementAt } from "../../src/analysis/results.js";
import { InputError, resume } from "../../src/index.js";
import { RunFolder } from "../../src/output/folder.js";
import { ARGON, BOLTZMANN, busyInput, gasInput, massOf, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { deviation, distance, expectNear, expectSameBits } from "../support/numbers.js";
import { runInput, statisticsOf, stored, withHdf5 } from "../support/simulate.js";

const small = (changes) =>
  gasInput({
    cells: [7, 3, 1],
    spacing: [1e-5, 2e-5, 3e-5],
    dt: 2e-12,
    steps: 12,
    output: { fields_every: 3, checkpoint_every: 4 },
    ...changes,
  });
const start = async (changes) => new RunFolder(await runInput(small(changes)));
const timesIn = (folder) =>
  [...readFileSync(folder.xdmf, "utf8").matchAll(/<Time Value="(.*?)"/g)].map(([, time]) => Number(time));

test("a checkpoint resumes on another back end and precision", async (context) => {
  await needBackend(context, "gpu");
  await needBackend(context, "cpu");
  const whole = stored(await runInput(busyInput()));
  const out = await runInput(busyInput({ steps: 3 }), { backend: "js" });
  await resume(out, { backend: "gpu", set: ["time.steps=6"] });
  await resume(out, { backend: "cpu", set: ["time.steps=9"] });
  expect(stored(out, "checkpoints").gas).toBeInstanceOf(Float32Array);
  await resume(out, { precision: "f64", backend: "cpu", set: ["time.steps=12"] });
  for (const [name, values] of Object.entries(stored(out))) {
    expect(distance(values, whole[name]), name).toBeLessThan(2e-5 * deviation(whole[name]));
  }
  expect(
    readFileSync(join(out, "fields.xdmf"), "utf8").match(/Precision="4"[^>]*>fields\/step-\d+\.h5:\/fields\/density/g),
  ).toHaveLength(2);
});

test("a checkpoint alone is enough, with the seed that was drawn for it", async () => {
  const folder = await start({ seed: undefined });
  const copy = join(scratch(), "moved.h5");
  copyFileSync(folder.fileAt("checkpoints", 4), copy);
  const { folder: beside } = await resume(copy);
  expectSameBits(stored(beside), stored(folder.path));
  expect(new RunFolder(beside).stepsOf("fields")).toEqual([4, 6, 9, 12]);
  await expect(resume(copy)).rejects.toThrow(/already holds a run/);
});

test("resuming from an earlier checkpoint moves later files aside, and the time goes on from there", async () => {
  const folder = await start();
  const before = stored(folder.path);
  await resume(folder.fileAt("checkpoints", 4), { set: ["time.dt=1e-12", "time.steps=7"] });
  await resume(folder.path, { set: ["time.steps=9"] });
  expect([folder.stepsOf("fields"), folder.stepsOf("checkpoints")]).toEqual([
    [0, 3, 6, 7, 9],
    [7, 8, 9],
  ]);
  expect(distance(timesIn(folder), [0, 6e-12, 10e-12, 11e-12, 13e-12])).toBeLessThan(1e-26);
  expectSameBits(stored(join(folder.path, "superseded", "1")), before);
});

test("--out branches a run and leaves it as it was", async () => {
  const [folder, out] = [await start(), join(scratch(), "branch")];
  const before = folder.contents().map((file) => readFileSync(file));
  await resume(folder.fileAt("checkpoints", 8), { out, set: ["seed=99"] });
  expect(folder.contents().map((file) => readFileSync(file))).toEqual(before);
  expect(distance(stored(out).density, stored(folder.path).density)).toBeGreaterThan(0);
});

test("a finished run has nothing to do, and keeps its summary", async () => {
  const [folder, lines] = [await start(), []];
  const before = readFileSync(folder.summary, "utf8");
  await resume(folder.path, { onMessage: (line) => lines.push(line) });
  expect(lines.join()).toMatch(/nothing is left to do/);
  expect(readFileSync(folder.summary, "utf8")).toBe(before);
});

test("a run that is cut short at a checkpoint gets the fields of its new last step", async () => {
  const [folder, every] = [await start({ output: { checkpoint_every: 4 } }), await start({ steps: 8 })];
  await resume(folder.fileAt("checkpoints", 8), { set: ["time.steps=8"] });
  expect(folder.stepsOf("fields")).toEqual([0, 8]);
  expectSameBits(stored(folder.path), stored(every.path));
  rmSync(folder.xdmf);
  await resume(join(folder.path, "checkpoints"));
  expect(timesIn(folder)).toHaveLength(2);
});

test("a user's own files beside a folder named checkpoints are not lost", async () => {
  const [folder, own] = [await start(), new RunFolder(scratch())];
  const text = `# my notes\n${readFileSync(folder.input, "utf8")}`;
  writeFileSync(own.input, text);
  mkdirSync(join(own.path, "checkpoints"));
  const saved = join(own.path, "checkpoints", "saved.h5");
  copyFileSync(folder.fileAt("checkpoints", 8), saved);
  await resume(saved);
  expect(own.contents()).toEqual([own.input]);

  copyFileSync(saved, own.fileAt("checkpoints", 8));
  await resume(own.path);
  expect(readFileSync(join(own.path, "superseded", "1", "input.toml"), "utf8")).toBe(text);
});

test("what gives the state its meaning cannot change", async () => {
  const folder = await start();
  const set = ["domain.cells[0]=8", "species[0].molar_mass=4", "initial.temperature=200", "time.steps=3"];
  const { faults } = await resume(folder.path, { set }).catch((error) => error);
  expect(faults.map(({ key }) => key)).toEqual([
    "domain.cells",
    "species[0].molar_mass",
    "initial.temperature",
    "time.steps",
  ]);
  expect(faults[0].cause).toMatch(/the checkpoint has \[7,3,1\]/);
});

describe("a damaged checkpoint", () => {
  const changeAttribute = (path, name, value, type) =>
    withHdf5(path, "a", (file) => {
      file.delete_attribute(name);
      file.create_attribute(name, value, null, type);
    });
  const DAMAGES = {
    "cut short": (path) => truncateSync(path, readFileSync(path).length - 100),
    empty: (path) => writeFileSync(path, ""),
    "with a value changed": (path) =>
      withHdf5(path, "a", (file) =>
        file.get("state/gas").write_slice(
          [
            [0, 1],
            [1, 2],
            [2, 3],
            [0, 1],
          ],
          [1.25],
        ),
      ),
    "in its heap of text": (path) => {
      const bytes = readFileSync(path);
      const heap = bytes.indexOf("GCOL");
      writeFileSync(path, bytes.fill(0, heap + 16, heap + 32));
    },
    "with its step changed": (path) => changeAttribute(path, "step", 11, "<i"),
  };

  test.for(Object.keys(DAMAGES))("%s is passed over for the one before, and refused by name", async (damage) => {
    const [folder, warnings] = [await start(), []];
    const [last, whole] = [folder.fileAt("checkpoints", 12), stored(folder.path, "checkpoints")];
    DAMAGES[damage](last);
    // HDF5 never returns from a damaged heap; the two looks at the damaged file need not wait the full time.
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    const soon = () => timeout(2000);
    vi.spyOn(AbortSignal, "timeout").mockImplementationOnce(soon).mockImplementationOnce(soon);
    onTestFinished(() => vi.restoreAllMocks());
    await expect(resume(last)).rejects.toThrow(`${last}: is not a whole checkpoint`);
    const { summary } = await resume(folder.path, { onWarning: (line) => warnings.push(line) });
    expect(summary.first_step).toBe(8);
    expect(warnings[0]).toContain(`passing over ${last}`);
    expectSameBits(stored(folder.path, "checkpoints"), whole);
  });

  test("is told from one of a later release, from a fields file, and from none", async () => {
    const folder = await start();
    changeAttribute(folder.fileAt("checkpoints", 12), "format_version", 99, "<i");
    await expect(resume(folder.path)).rejects.toThrow(/format_version: is 99, but this release reads up to 2/);
    await expect(resume(folder.fileAt("fields", 3))).rejects.toThrow(/it is another kind of file/);
    rmSync(join(folder.path, "checkpoints"), { recursive: true });
    await expect(resume(folder.path)).rejects.toThrow(InputError);
    await expect(resume(join(folder.path, "absent"))).rejects.toThrow(/no such folder or file/);
  });
});

test("a killed run's draft is removed, and a damaged fields file is left out of the series", async () => {
  const [folder, warnings] = [await start(), []];
  const draft = join(folder.path, "checkpoints", ".step-000000016.h5.4242.draft");
  writeFileSync(draft, "half");
  truncateSync(folder.fileAt("fields", 3), 100);
  await resume(folder.path, { set: ["time.steps=13"], onWarning: (line) => warnings.push(line) });
  expect(existsSync(draft)).toBe(false);
  expect(warnings).toEqual([expect.stringContaining("step-000000003.h5 cannot be read")]);
  expect(timesIn(folder)).toHaveLength(5);
});

// Each is released.toml after 4 steps. The gas falls freely along x and has a wave in z, so its state is known.
test.for(readdirSync("test/run/released").filter((name) => /^[^.]*\.h5$/.test(name)))(
  "the checkpoint %s opens whole",
  async (name) => {
    const out = scratch();
    const { summary } = await resume(join("test/run/released", name), { out, backend: "js", set: ["time.steps=10"] });
    expect(summary).toMatchObject({ first_step: 4, steps: 10, seed: 31 });
    expectNear(summary.time, 1e-14, 1e-28);
    const { density, velocity, mass_fractions } = stored(out);
    for (const cell of density.keys()) {
      expectNear(density[cell] / ((1e6 * massOf(ARGON)) / (BOLTZMANN * 290)), 1, 1e-6);
      expectNear(velocity[3 * cell], 50 + 3e15 * 1e-14, 1e-4);
      expectNear(mass_fractions[2 * cell], 0.3 + 0.1 * Math.sin((Math.PI * (Math.floor(cell / 3) + 0.5)) / 2), 1e-5);
    }
    if (name.startsWith("version-1")) return;
    // The velocity is 50 + 3 n at step n, and the wave's amplitude is 0.1.
    const expected = {
      "means/velocity.x": [66.5],
      "variances/velocity.x": [74.25],
      "history/means/velocity.x": [50, 56, 62, 68, 74, 80],
      "histograms/1/probability_density": [1 / 30, 1 / 30],
      "spectra/1/shells/mass_fractions.Ar,mass_fractions.Ar": [(0.1 ** 2 * 2.4e-13) / 4],
      "correlations/1/time/real/velocity.x,velocity.x": [74.25],
    };
    const found = statisticsOf(out);
    for (const [path, values] of Object.entries(expected)) {
      for (const [at, value] of values.entries())
        expectNear(measurementAt(found, path).value[at] / value, 1, 1e-4, path);
    }
  },
);
