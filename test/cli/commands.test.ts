import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examples } from "../../src/cli/examples.js";
import { check } from "../../src/index.js";
import { readDocument } from "../../src/input/document.js";
import { COMMAND, fluctua } from "../support/command.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";

const tiny = () => inputFile(gasInput({ cells: [6, 5, 1], spacing: [1e-5, 2e-5, 3e-5], dt: 1e-12, steps: 10 }));
const NO_GPU = { VK_ICD_FILENAMES: "/nonexistent.json", VK_DRIVER_FILES: "/nonexistent.json" };
const NO_COMPILER = { CC: "no-such-compiler" };
const onLinux = process.platform === "linux";

test("run and resume write the documented files, and say where", async () => {
  const out = join(scratch(), "my results");
  const settings = ["--set", "output.fields_every=4", "--set", "output.checkpoint_every=6"];
  const first = await fluctua(["run", tiny(), "--out", out, "--patches", "2x1x1", ...settings]);
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(first.stdout).toMatch(/^step 10\/10/m);
  expect(first.stdout).toContain(`open ${join(out, "fields.xdmf")} in ParaView`);
  expect(first.stdout).not.toMatch(/[^\n -~]/);

  expect(await fluctua(["resume", out, "--set", "time.steps=13", "--quiet"])).toEqual({
    code: 0,
    stdout: "",
    stderr: "",
  });
  const steps = (folder, list) => list.map((step) => join(folder, `step-${String(step).padStart(9, "0")}.h5`));
  const rest = ["checkpoints", "fields", "fields.xdmf", "input.toml", "report.html", "summary.json"];
  const expected = [...rest, ...steps("checkpoints", [10, 12, 13]), ...steps("fields", [0, 4, 8, 10, 12, 13])];
  expect(readdirSync(out, { recursive: true }).sort()).toEqual(expected.sort());
  const summary = JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
  expect(summary).toMatchObject({ model: "compressible", precision: "f64", patches: 1, steps: 13, status: "done" });
  expect(summary.cell_updates_per_second * summary.seconds_stepping).toBeCloseTo(90);
});

test("check prints the numbers of an input and writes nothing", async () => {
  const folder = scratch();
  const { code, stdout } = await fluctua(["check", tiny(), "--set", "time.dt=2e-12"], {}, folder);
  expect(code).toBe(0);
  for (const line of [
    /molecules per cell +146800/,
    /patches +1 /,
    /memory +about/,
    /stability, sound +dt is 0\.007\d+ of the limit/,
  ]) {
    expect(stdout).toMatch(line);
  }
  expect(readdirSync(folder)).toEqual([]);
});

test("bad input exits 2 with a line for each fault, no stack and no output", async () => {
  const [file, out] = [tiny(), join(scratch(), "out")];
  const result = await fluctua(["run", file, "--out", out, "--set", "time.stps=1", "--set", "initial.temperature=-5"]);
  const lines = [
    `error: ${file}: time.stps: unknown key; did you mean "steps"?`,
    `error: ${file}: initial.temperature: must be positive, not -5`,
  ];
  expect(result).toEqual({ code: 2, stdout: "", stderr: `${lines.join("\n")}\n` });
  expect(existsSync(out)).toBe(false);
});

test.for([
  [[]],
  [["walk"]],
  [["run"]],
  [["run", "a.toml", "--wokers", "2"]],
  [["run", "a.toml", "--patches", "2x2"]],
  [["run", "absent.toml"]],
  [["init", "argin"]],
])("the usage %j exits 2", async ([words]) => {
  const { code, stderr } = await fluctua(words, {}, scratch());
  expect(code).toBe(2);
  expect(stderr).toMatch(/^(error: |Usage: )/);
  expect(stderr).not.toMatch(/\n +at /);
});

test("a failed run exits 1", async () => {
  const unstable = ["--set", "time.dt=1e-8", "--set", "time.allow_unstable=true"];
  const { code, stderr } = await fluctua(["run", tiny(), "--out", scratch(), ...unstable]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/^warning: time\.dt .*\nerror: step 1, cell \(\d, \d, 0\): .*\nLikely cause: .*\n$/);
});

test("auto falls back with one line, and a back end that is named must work", async (context) => {
  await needBackend(context, "gpu");
  const lineOf = async (environment, ...flags) => {
    const { code, stdout, stderr } = await fluctua(["run", tiny(), "--out", scratch(), ...flags], environment);
    return code === 0 ? stderr + /^backend: .*/m.exec(stdout)[0] : `${code} ${stderr}`;
  };
  expect(await lineOf(NO_COMPILER, "--precision", "f64")).toMatch(
    /^backend: js, f64 .*not cpu: no working C compiler \(no-such-compiler was not found\)$/,
  );
  expect(await lineOf(NO_COMPILER, "--backend", "cpu")).toMatch(
    /^2 error: --backend: cpu is unusable: no working C compiler/,
  );
  expect(await lineOf({}, "--backend", "gpu", "--precision", "f64")).toMatch(
    /^2 error: --precision: the gpu back end computes only in f32/,
  );
  // Elsewhere Dawn does not go through Vulkan, so the GPU cannot be hidden.
  if (!onLinux) return;
  expect(await lineOf(NO_GPU)).toMatch(/^backend: cpu, f64 .*; not gpu: no WebGPU adapter was found$/);
  expect(await lineOf(NO_GPU, "--backend", "gpu")).toMatch(/^2 error: --backend: gpu is unusable: no WebGPU adapter/);
  if (!process.env.FLUCTUA_TEST_GPU)
    expect(await lineOf({})).toMatch(/^backend: cpu, f64 .*; not gpu: the only adapter is software$/);
});

test.runIf(onLinux)("a fallback that changes the bits is a warning, even with --quiet", async (context) => {
  await needBackend(context, "gpu");
  const widened = await fluctua(["run", tiny(), "--out", scratch(), "--precision", "f32", "--quiet"], {
    ...NO_GPU,
    ...NO_COMPILER,
  });
  expect(widened.stderr).toMatch(/^warning: falling back to js in f64, which changes the bits; .*no-such-compiler/);
  const out = scratch();
  await fluctua(["run", tiny(), "--out", out, "--backend", "gpu"]);
  const moved = await fluctua(["resume", out, "--set", "time.steps=11", "--quiet"], NO_GPU);
  expect(moved.stderr).toMatch(/^warning: falling back to \w+ in f\d+, which changes the bits; not gpu: no WebGPU/);
});

test.runIf(onLinux)("a limit on address space is named, not taken for damage, and its remedy works", async () => {
  const out = scratch();
  await fluctua(["run", tiny(), "--out", out]);
  const limited = (environment) => {
    const words = [process.execPath, COMMAND, "resume", out, "--set", "time.steps=11"];
    const options = { encoding: "utf8", env: { ...process.env, ...environment } };
    return spawnSync("sh", ["-c", 'ulimit -v 8000000 && exec "$@"', "sh", ...words], options);
  };
  const { status, stderr } = limited({});
  expect([status, /ulimit -v/.test(stderr), /damaged/.test(stderr)]).toEqual([2, true, false]);
  expect(limited({ NODE_OPTIONS: "--disable-wasm-trap-handler" })).toMatchObject({ status: 0, stderr: "" });
});

test("devices lists each back end, and why one is unusable", async (context) => {
  const { description } = await needBackend(context, "gpu");
  const { code, stdout } = await fluctua(["devices"], NO_COMPILER);
  expect(code).toBe(0);
  expect(stdout).toContain(description);
  expect(stdout).toMatch(/^cpu +f64, f32 +unusable: .*no-such-compiler was not found.*\njs +f64 +Node/m);
});

test("init lists the examples, and never overwrites", async () => {
  const folder = scratch();
  expect((await fluctua(["init"], {}, folder)).stdout).toMatch(/^noble-gases +Four noble gases/m);
  expect((await fluctua(["init", "compressible/argon.toml"], {}, folder)).code).toBe(0);
  expect(await fluctua(["init", "argon"], {}, folder)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("already exists"),
  });
  expect(readdirSync(folder)).toEqual(["argon.toml"]);
});

test.for(examples())("the example $name is copied and runs without a warning", async ({ name }) => {
  const [folder, file] = [scratch(), `${name}.toml`];
  await fluctua(["init", name], {}, folder);
  // As it ships, its statistics must fit its steps; then they are fitted to a few.
  expect((await check(join(folder, file))).warnings).toEqual([]);
  const { statistics } = readDocument(join(folder, file));
  const lags = (statistics?.correlation ?? []).map((_, index) => `statistics.correlation[${index}].lags=2`);
  const settings = ["time.steps=3", ...(statistics ? ["statistics.burn_in=0", "statistics.every=1", ...lags] : [])];
  // Compiling would take longer than these steps.
  const words = [
    "run",
    file,
    "--backend",
    "js",
    "--workers",
    "1",
    ...settings.flatMap((setting) => ["--set", setting]),
  ];
  expect(await fluctua(words, {}, folder)).toMatchObject({ code: 0, stderr: "" });
  expect(existsSync(join(folder, "out", "fields", "step-000000003.h5"))).toBe(true);
  expect(existsSync(join(folder, "out", "statistics.h5"))).toBe(statistics !== undefined);
});
