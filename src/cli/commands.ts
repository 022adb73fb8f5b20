/** The verbs of `fluctua`. */
import { existsSync, readFileSync } from "node:fs";
import { hostname } from "node:os";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { InputError, printable } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import { RunFolder } from "../output/folder.js";
import { launchOf } from "../parallel/launcher.js";
import type { Listeners, Progress } from "../run/command.js";
import type { RunResult } from "../run/coordinator.js";
import { report } from "../run/report.js";
import { resume } from "../run/resume.js";
import { check, DEFAULT_FOLDER, run } from "../run/run.js";
import { isToldByLeader, worldOf } from "../run/world.js";
import { TIERS } from "../validation/case.js";
import { deviceRows } from "./devices.js";
import { copyExample, examples } from "./examples.js";
import { profileText } from "./profile.js";
import { durationText, ProgressDisplay, rateText } from "./progress.js";
import { tableText } from "./table.js";

const EXIT = { done: 0, failed: 1, badInput: 2, stopped: 75 };
/** Under a launcher, the ranks are always one command. */
const mpi = true;

const warn = (line: string): void => console.error(printable(`warning: ${line}`));

function say(line: string): void {
  if (worldOf({ mpi }).leads) console.log(printable(line));
}

/** For what one rank does for all. */
function byLeader(act: () => Promise<string> | string): Promise<void> {
  const world = worldOf({ mpi });
  return world.together(async () => say(await world.fromLeader(act)));
}

function cardNumbers(text: string): number[] {
  if (!/^\d+(,\d+)*$/.test(text))
    throw new InvalidArgumentError("Expected numbers from `fluctua devices`, such as 0,1.");
  return text.split(",").map(Number);
}

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(text);
}

function patchCounts(text: string): number[] {
  if (!/^\d+x\d+x\d+$/i.test(text)) throw new InvalidArgumentError("Expected counts along x, y and z, such as 2x2x1.");
  return text.split(/x/i).map(Number);
}

function withMachineOptions(command: Command): Command {
  const repeated = (one: string, all: string[] = []): string[] => [...all, one];
  return withDeviceOptions(command.option("--set <key=value>", "change a key of the input; repeatable", repeated));
}

function withDeviceOptions(command: Command): Command {
  return command
    .option("--backend <name>", "auto, gpu, cpu or js")
    .option("--precision <name>", "f32 or f64")
    .option("--workers <count>", "the number of patches, each with a thread; under MPI, of each rank", wholeNumber)
    .option("--patches <XxYxZ>", "the number of patches along each axis, such as 2x2x1", patchCounts)
    .option("--devices <numbers>", "the GPUs to use, such as 0,1; by default all", cardNumbers);
}

/** Returns the exit code. */
async function watch(quiet: boolean | undefined, start: (listeners: Listeners) => Promise<RunResult>): Promise<number> {
  // Open MPI gives each rank a terminal, though its output goes to a log.
  const display = new ProgressDisplay(process.stdout, process.stdout.isTTY && !launchOf(process.env));
  const belowBar = (print: (line: string) => void) => (line: string) => {
    display.clear();
    print(line);
  };
  const listeners: Listeners = { onWarning: belowBar(warn) };
  let stepped = false;
  const onProgress = (progress: Progress): void => {
    stepped = progress.step > progress.firstStep;
    display.update(progress);
  };
  if (!quiet) Object.assign(listeners, { onMessage: belowBar(say), onProgress });
  const { folder, summary } = await start(listeners).finally(() => display.clear());
  if (summary.status === "stopped") {
    if (!quiet) say(`stopped at step ${summary.steps}, with a checkpoint; continue with: fluctua resume ${folder}`);
    return EXIT.stopped;
  }
  if (quiet) return EXIT.done;
  const { steps, seconds_stepping, cell_updates_per_second } = summary;
  const pace = `${durationText(seconds_stepping)} of stepping, ${rateText(cell_updates_per_second)}`;
  if (stepped) say(`done: step ${steps} after ${pace}`);
  if (stepped && summary.profile)
    say(
      `\n${profileText(
        summary.profile,
        summary.cells.reduce((a, b) => a * b),
      )}\n`,
    );
  const written = new RunFolder(folder);
  say(`the results are in ${folder}; open ${(summary.replicas ? written.replica(0) : written).xdmf} in ParaView`);
  if (existsSync(written.report) && !written.hasOwnReport()) say(`the report is ${written.report}`);
  return EXIT.done;
}

function withStepOptions(command: Command): Command {
  return command
    .option("--wall-time <time>", "stop with a checkpoint after so long, such as 2h or 1-12:00:00, and exit with 75")
    .option("--profile", "print where the time of a step goes, and add it to summary.json")
    .option("--quiet", "print only warnings and errors");
}

function program(signal: AbortSignal | undefined, exitWith: (code: number) => void): Command {
  const { version, description } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  const fluctua = new Command("fluctua").description(description).version(version).exitOverride();
  const stepping =
    (start: typeof run | typeof resume) =>
    async (path: string, { quiet, ...options }: { quiet?: boolean }): Promise<void> =>
      exitWith(await watch(quiet, (listeners) => start(path, { ...options, ...listeners, signal, mpi })));

  const running = withMachineOptions(
    fluctua.command("run").description("run an input").argument("<input>", "a TOML file"),
  )
    .option("--out <dir>", "the folder for the results", DEFAULT_FOLDER)
    .option("--force", "replace a run that the folder already holds")
    .option("--replicas <count>", "run with so many independent seeds, and merge the statistics", wholeNumber);
  withStepOptions(running).action(stepping(run));

  const resuming = withMachineOptions(
    fluctua.command("resume").description("continue a run from its newest whole checkpoint"),
  )
    .argument("<dir>", "the folder of a run, or a checkpoint file")
    .option("--out <dir>", "continue in a new folder")
    .option("--reset-statistics", "start the statistics afresh, which also lets [statistics] change");
  withStepOptions(resuming).action(stepping(resume));

  withMachineOptions(fluctua.command("check").description("validate an input and print its numbers; run nothing"))
    .argument("<input>", "a TOML file")
    .action(async (input, options) => {
      const { figures, warnings } = await check(input, { ...options, mpi });
      if (worldOf({ mpi }).leads) warnings.forEach(warn);
      say(`${tableText(figures)}\n${input} is ready to run`);
    });

  withDeviceOptions(fluctua.command("validate").description("run physics cases against theory on this machine"))
    .argument("[id...]", "METHOD/CASE, or METHOD for all its cases; by default the quick tier")
    .addOption(new Option("--tier <name>", "only the cases of one tier").choices(TIERS))
    .option("--list", "name the cases; run nothing")
    .option("--json", "print the results as one JSON array")
    // Loaded here, so that no other command waits for every case.
    .action(async (ids, flags) => {
      const [world, { validateCommand }] = [worldOf({ mpi }), await import("./validate.js")];
      await world.together(() => validateCommand(ids, flags, world));
    });

  fluctua
    .command("report")
    .description("write report.html again")
    .argument("<dir>", "the folder of a run")
    .action((path) => byLeader(async () => `the report is ${await report(path)}`));

  fluctua
    .command("init")
    .description("list the examples, or copy one here")
    .argument("[example]")
    .action((example?: string) =>
      byLeader(() => {
        const listing = (): string => tableText(examples().map(({ name, summary }) => [name, summary]));
        const copy = example === undefined ? undefined : copyExample(example);
        return copy
          ? `wrote ${copy}; start it with: fluctua run ${copy}`
          : `${listing()}\nCopy one with: fluctua init NAME`;
      }),
    );

  fluctua
    .command("devices")
    .description("list back ends and GPUs, and why one is unusable")
    .action(async () => {
      const tables = worldOf({ mpi }).gather([hostname(), tableText(await deviceRows())]);
      say(tables.length > 1 ? [...new Set(tables.map((each) => each.join("\n")))].join("\n\n") : tables[0][1]);
    });
  return fluctua;
}

/** Returns the exit code. */
export async function obey(words: string[], signal?: AbortSignal): Promise<number> {
  // A reader that goes away, as `head` does, is no reason to lose a run.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  let code = EXIT.done;
  const exitWith = (other: number): void => {
    code = other;
  };
  try {
    await program(signal, exitWith).parseAsync(words, { from: "user" });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    const { message } = error as Error;
    if (!isToldByLeader(error))
      console.error(printable(message.replace(error instanceof InputError ? /^/gm : /^/, "error: ")));
    if (process.env.FLUCTUA_DEBUG) console.error(error);
    return error instanceof InputError ? EXIT.badInput : EXIT.failed;
  }
}
