// A run that cannot go on says why, ends every thread, and keeps what it wrote.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RunError, run } from "../../src/index.js";
import { MODELS } from "../../src/models/registry.js";
import { inspectCheckpoint } from "../../src/output/checkpoint.js";
import { RunFolder } from "../../src/output/folder.js";
import { checkpointLayout, fieldsLayout } from "../../src/run/layouts.js";
import { prepare } from "../../src/run/prepare.js";
import { Threads } from "../../src/run/threads.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { stored } from "../support/simulate.js";

const line = (changes) =>
  gasInput({ cells: [24, 3, 1], spacing: [1e-5, 2e-5, 1e-4], dt: 1e-12, steps: 1e9, ...changes });

test.for(["cpu", "gpu"])(
  "a state that turns unphysical on %s stops the run at one step and cell, on any patches",
  async (backend, context) => {
    await needBackend(context, backend);
    const initial = { temperature: "x > 1.7e-4 && x < 1.8e-4 && y > 4e-5 ? 301 : 300" };
    const input = line({ initial, noise: { enabled: false }, output: { checkpoint_every: 2 } });
    input.time = { dt: 2.2e-10, steps: 1000, allow_unstable: true };
    const messages = [];
    for (const patches of [
      [1, 1, 1],
      [3, 2, 1],
    ]) {
      const folder = new RunFolder(scratch());
      const error = await run(inputFile(input), { out: folder.path, backend, patches }).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(RunError);
      const [, step, x] = /^step (\d+), cell \((\d+), \d, 0\): the \w+ is not positive\nLikely cause: time\.dt/
        .exec(error.message)
        .map(Number);
      expect(Math.abs(x - 17)).toBeLessThanOrEqual(2);
      const kept = folder.stepsOf("checkpoints").at(-1);
      expect([step - 1, step - 2]).toContain(kept);
      expect(error.message).toContain(folder.fileAt("checkpoints", kept));
      expect(inspectCheckpoint({ path: folder.fileAt("checkpoints", kept), values: true }).step).toBe(kept);
      expect(stored(folder.path, "checkpoints").gas.every(Number.isFinite)).toBe(true);
      expect(JSON.parse(readFileSync(folder.summary, "utf8"))).toMatchObject({ status: "failed", steps: step - 1 });
      messages.push(error.message.split("\n")[0]);
    }
    expect(messages[1]).toBe(messages[0]);
  },
);

test("initial fluctuations that turn a cell negative stop the run at step 0, after a warning", async () => {
  const [input, warnings] = [line({ spacing: [1e-5, 1e-5, 1e-9], initial: { fluctuations: true } }), []];
  const running = run(inputFile(input), { out: scratch(), backend: "js", onWarning: (each) => warnings.push(each) });
  await expect(running).rejects.toThrow(/^step 0, cell /);
  expect(warnings).toEqual([expect.stringContaining("a cell holds only 2.446 molecules")]);
});

test("a patch that throws ends the run with its message, while another waits for its halo", async () => {
  const { input, survey, device } = await prepare("test", line(), { backend: "js" });
  const equations = MODELS.get(input.model).equations(input, survey, "f64");
  const layouts = {
    fields: fieldsLayout(input, survey, equations, "f64"),
    checkpoints: checkpointLayout(input, equations, "f64"),
  };
  // The second patch cannot allocate its fields.
  const partition = [
    [0, 12, 1e14],
    [0, 3],
    [0, 1],
  ];
  const job = {
    input,
    survey,
    device,
    layouts,
    partition,
    ranks: [
      [0, 1e14],
      [0, 3],
      [0, 1],
    ],
    process: 0,
    folder: scratch(),
    firstStep: 0,
    writesFirst: [],
  };
  await expect(Threads.during((threads) => threads.run(job, { progress: new Float64Array(1) }))).rejects.toThrow(
    /Array buffer allocation failed|Invalid array buffer length/,
  );
});

test.for([1, 2])("a file that cannot be written ends a run on %d patches, and earlier files stay", async (workers) => {
  const folder = new RunFolder(scratch());
  const blocked = folder.fileAt("fields", 3000);
  const onMessage = () => setTimeout(() => mkdirSync(join(blocked, "in-the-way"), { recursive: true }));
  const input = line({ output: { fields_every: 1000 } });
  await expect(run(inputFile(input), { out: folder.path, workers, onMessage })).rejects.toThrow(
    `could not write ${blocked}`,
  );
  expect(stored(folder.path, "fields", 2000).density).toHaveLength(72);
  expect(readdirSync(join(folder.path, "fields")).filter((name) => name.includes("draft"))).toEqual([]);
  expect(readFileSync(folder.xdmf, "utf8").match(/<Time /g)).toHaveLength(3);
});

test("a folder that holds a run is refused; --force replaces that run's files and no others", async () => {
  const [file, out] = [inputFile(line({ steps: 4, output: { fields_every: 1 } })), scratch()];
  await run(file, { out, backend: "js" });
  writeFileSync(join(out, "fields", "notes.txt"), "mine");
  await expect(run(file, { out })).rejects.toThrow(/already holds a run/);
  await expect(run(file, { out, force: true, set: ["time.dt=-1"] })).rejects.toThrow(/time\.dt/);
  expect(new RunFolder(out).stepsOf("fields")).toHaveLength(5);
  await run(join(out, "input.toml"), { out, backend: "js", force: true, set: ["time.steps=0"] });
  expect(readdirSync(join(out, "fields"))).toEqual(["notes.txt", "step-000000000.h5"]);
  expect(readdirSync(join(out, "checkpoints"))).toEqual(["step-000000000.h5"]);
});

test("a user's own input.toml is never overwritten, and a file is no folder", async () => {
  const [file, out] = [inputFile(line({ steps: 1 })), scratch()];
  writeFileSync(join(out, "input.toml"), "# mine");
  await expect(run(file, { out, force: true })).rejects.toThrow(/which no run wrote/);
  expect(existsSync(join(out, "fields"))).toBe(false);
  await expect(run(file, { out: file })).rejects.toThrow(`${file}: cannot be used for output`);
});
