// The command under Open MPI and MPICH. Killed ranks and full disks are in scripts/faults.
import { existsSync, readdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { digestOf } from "../../scripts/digest.js";
import { until } from "../../scripts/faults/trial.js";
import { ranksOf, start } from "../../scripts/launchers.js";
import { report, resume } from "../../src/index.js";
import { RunFolder } from "../../src/output/folder.js";
import { ALL_STATISTICS, busyInput, gasInput, inputFile, scratch } from "../support/inputs.js";
import { needMpi } from "../support/machine.js";
import { runInput, statisticsOf, withHdf5 } from "../support/simulate.js";

const JS = ["--backend", "js"];
const small = (changes) =>
  gasInput({ cells: [6, 5, 1], spacing: [8e-6, 9e-6, 1e-5], dt: 2e-12, steps: 12, ...changes });
const summaryOf = (out) => JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));

test("any ranks of either MPI resume any others, with the bits and the report of one thread", async (context) => {
  const [openMpi, mpich] = [needMpi(context, "Open MPI", 2), needMpi(context, "MPICH", 3)];
  const statistics = { ...ALL_STATISTICS, correlation: ALL_STATISTICS.correlation.slice(1) };
  const input = busyInput({ steps: 15, gravity: [0, 0, 0], statistics, output: { fields_every: 5 } });
  const [whole, out] = [await runInput(input, { backend: "js", workers: 1 }), scratch()];

  const first = await start(
    ["run", inputFile(input), "--out", out, ...JS, "--patches", "3x1x1", "--set", "time.steps=10"],
    openMpi,
  ).ended;
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(first.stdout).toMatch(/^ranks: 2 \(Open MPI v[\d.]+\)\s+patch 0: rank 0 on .*\s+patches 1, 2: rank 1 on /m);
  expect(first.stdout.match(/^model: /gm)).toHaveLength(1);
  const second = await start(["resume", out, ...JS, "--workers", "2", "--set", "time.steps=15"], mpich).ended;
  expect(second).toMatchObject({ code: 0, stderr: "" });
  expect(summaryOf(out)).toMatchObject({ status: "done", ranks: 3, patches: 6, first_step: 10 });
  expect(digestOf(out)).toEqual(digestOf(whole));

  const total = (path) =>
    withHdf5(new RunFolder(path).fileAt("fields", 15), "r", (file) => file.get("fields/energy").attrs.total.value[0]);
  expect(total(out) / total(whole)).toBeCloseTo(1, 13);
  const pictures = async (path) => readFileSync(await report(path), "utf8").match(/"levels":".*?"|"axes":\[.*?\]/g);
  expect((await pictures(out)).length).toBeGreaterThan(40);
  expect(await pictures(out)).toEqual(await pictures(whole));

  await expect(resume(join(out, "checkpoints/step-000000010.r1.h5"))).rejects.toThrow(/it is one rank's part/);
  await resume(join(out, "checkpoints/step-000000010.h5"), { backend: "js" });
  expect(digestOf(out)).toEqual(digestOf(whole));
  expect(readdirSync(join(out, "fields")).filter((name) => name.includes("15"))).toEqual(["step-000000015.h5"]);
});

test.for([
  ["Open MPI", "SIGUSR1", "the launcher"],
  ["MPICH", "SIGTERM", "one rank"],
])("under %s, %s to %s ends all with a checkpoint and 75", async ([name, signal, target], context) => {
  const [mpirun, folder] = [needMpi(context, name, 2), new RunFolder(scratch())];
  const started = start(["run", inputFile(small({ steps: 1e9 })), "--out", folder.path, ...JS], mpirun);
  await until(started, () => existsSync(folder.xdmf));
  process.kill(target === "one rank" ? ranksOf(started.pid)[1] : started.pid, signal);
  const { code, stdout } = await started.ended;
  const { steps, status } = summaryOf(folder.path);
  expect([code, status, folder.stepsOf("checkpoints"), folder.stepsOf("fields")]).toEqual([
    75,
    "stopped",
    [steps],
    [0],
  ]);
  expect(stdout).toContain(`stopped at step ${steps}, `);
});

test("bad input and a state that fails are told once, and end every rank with the same code", async (context) => {
  const [mpirun, out] = [needMpi(context, "MPICH", 2), join(scratch(), "out")];
  const words = ["run", inputFile(small({ steps: 1000 })), "--out", out, ...JS, "--set", "time.dt=1e-9"];
  const refused = await start(words, mpirun).ended;
  expect([refused.code, refused.stderr.match(/error: .*time\.dt/g).length, existsSync(out)]).toEqual([2, 1, false]);
  const failed = await start([...words, "--set", "time.allow_unstable=true"], mpirun).ended;
  expect([failed.code, failed.stderr.match(/error: step \d+, cell/g).length, summaryOf(out).status]).toEqual([
    1,
    1,
    "failed",
  ]);
});

test("a folder that breaks under the ranks ends them all, with the cause", async (context) => {
  const [mpirun, folder] = [needMpi(context, "MPICH", 2), new RunFolder(scratch())];
  const input = small({ steps: 1e9, output: { checkpoint_every: 50 } });
  const started = start(["run", inputFile(input), "--out", folder.path, ...JS], mpirun);
  await until(started, () => existsSync(folder.xdmf));
  renameSync(join(folder.path, "checkpoints"), join(folder.path, "moved"));
  symlinkSync("checkpoints", join(folder.path, "checkpoints"));
  expect(await started.ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/error: rank \d on .*: could not write /),
  });
});

test("what only one rank lacks is named with that rank", async (context) => {
  const words = ["check", inputFile(small()), "--backend", "cpu"];
  const noCompilerOnOne = ["sh", "-c", '[ "$PMI_RANK" = 1 ] && export CC=absent; exec "$@"', "sh"];
  const { code, stderr } = await start(words, [...needMpi(context, "MPICH", 2), ...noCompilerOnOne]).ended;
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/^error: --backend: cpu is unusable: .* \(rank 1 on .*\)\n$/),
  ]);
});

test("with no library, or one that does not belong to the launcher, it refuses to run copies", async (context) => {
  const out = join(scratch(), "out");
  const words = ["run", inputFile(small()), "--out", out];
  const without = await start(words, needMpi(context, "Open MPI", 2), { FLUCTUA_MPI: "libabsent.so" }).ended;
  expect([without.code, without.stderr]).toEqual([2, expect.stringContaining("no MPI library loads: libabsent.so")]);
  needMpi(context, "MPICH", 2);
  const alone = await start(words, [], { SLURM_STEP_NUM_TASKS: "4", UCX_TLS: "self,sm" }).ended;
  expect([alone.code, alone.stderr]).toEqual([
    2,
    expect.stringMatching(/SLURM_STEP_NUM_TASKS is 4, but MPICH [\d.]+ sees 1/),
  ]);
  const cutOff = await start(words, [], { PMI_SIZE: "2", PMI_FD: "0" }).ended;
  expect([cutOff.code, cutOff.stderr]).toEqual([2, expect.stringContaining("as happens through npx")]);
  expect(existsSync(out)).toBe(false);
});

test("ranks share out replicas, which stop, resume and merge as in one process", async (context) => {
  const [input, out] = [small({ statistics: { every: 2, fields: ["temperature"] } }), scratch()];
  const mpirun = needMpi(context, "MPICH", 2);
  const words = [...JS, "--workers", "1"];
  const stopped = await start(
    ["run", inputFile(input), "--out", out, "--replicas", "3", "--wall-time", "0.001s", ...words],
    mpirun,
  ).ended;
  expect([stopped.code, summaryOf(out), existsSync(join(out, "statistics.h5"))]).toMatchObject([
    75,
    { status: "stopped", steps: 0 },
    false,
  ]);
  expect([0, 1, 2].map((each) => new RunFolder(out).replica(each).stepsOf("checkpoints"))).toEqual([[1], [1], []]);
  expect(await start(["resume", out, ...words], mpirun).ended).toMatchObject({ code: 0, stderr: "" });
  expect(statisticsOf(out)).toEqual(statisticsOf(await runInput(input, { backend: "js", replicas: 3 })));
});
