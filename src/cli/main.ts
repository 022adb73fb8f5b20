/** The `fluctua` command. */
import { existsSync, readFileSync } from "node:fs";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { InputError } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";
import { RunFolder } from "../output/folder.js";
import type { Listeners, Progress, RunResult } from "../run/coordinator.js";
import { report } from "../run/report.js";
import { resume } from "../run/resume.js";
import { check, DEFAULT_FOLDER, run } from "../run/run.js";
import { TIERS } from "../validation/case.js";
import { deviceRows } from "./devices.js";
import { copyExample, examples } from "./examples.js";
import { profileText } from "./profile.js";
import { durationText, ProgressDisplay, rateText } from "./progress.js";
import { tableText } from "./table.js";

const EXIT = { done: 0, failed: 1, badInput: 2 };

/** Users' text is shown in messages; it must not drive the terminal. */
function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, "\uFFFD");
}

const say = (line: string): void => console.log(printable(line));
const warn = (line: string): void => console.error(printable(`warning: ${line}`));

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
    .option("--workers <count>", "the number of patches, each with a thread", wholeNumber)
    .option("--patches <XxYxZ>", "the number of patches along each axis, such as 2x2x1", patchCounts);
}

async function watch(quiet: boolean | undefined, start: (listeners: Listeners) => Promise<RunResult>): Promise<void> {
  const display = new ProgressDisplay(process.stdout);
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
  if (quiet) return;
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
}

function program(): Command {
  const { version, description } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  const fluctua = new Command("fluctua").description(description).version(version).exitOverride();
  const quietFlag = ["--quiet", "print only warnings and errors"] as const;
  const profileFlag = ["--profile", "print where the time of a step goes, and add it to summary.json"] as const;

  withMachineOptions(fluctua.command("run").description("run an input").argument("<input>", "a TOML file"))
    .option("--out <dir>", "the folder for the results", DEFAULT_FOLDER)
    .option("--force", "replace a run that the folder already holds")
    .option("--replicas <count>", "run with so many independent seeds, and merge the statistics", wholeNumber)
    .option(...profileFlag)
    .option(...quietFlag)
    .action((input, { quiet, ...options }) => watch(quiet, (listeners) => run(input, { ...options, ...listeners })));

  withMachineOptions(fluctua.command("resume").description("continue a run from its newest whole checkpoint"))
    .argument("<dir>", "the folder of a run, or a checkpoint file")
    .option("--out <dir>", "continue in a new folder")
    .option("--reset-statistics", "start the statistics afresh, which also lets [statistics] change")
    .option(...profileFlag)
    .option(...quietFlag)
    .action((path, { quiet, ...options }) => watch(quiet, (listeners) => resume(path, { ...options, ...listeners })));

  withMachineOptions(fluctua.command("check").description("validate an input and print its numbers; run nothing"))
    .argument("<input>", "a TOML file")
    .action(async (input, options) => {
      const { figures, warnings } = await check(input, options);
      warnings.forEach(warn);
      say(`${tableText(figures)}\n${input} is ready to run`);
    });

  withDeviceOptions(fluctua.command("validate").description("run physics cases against theory on this machine"))
    .argument("[id...]", "METHOD/CASE, or METHOD for all its cases; by default the quick tier")
    .addOption(new Option("--tier <name>", "only the cases of one tier").choices(TIERS))
    .option("--list", "name the cases; run nothing")
    .option("--json", "print the results as one JSON array")
    // Loaded here, so that no other command waits for every case.
    .action(async (ids, flags) => (await import("./validate.js")).validateCommand(ids, flags));

  fluctua
    .command("report")
    .description("write report.html again")
    .argument("<dir>", "the folder of a run")
    .action(async (path) => say(`the report is ${await report(path)}`));

  fluctua
    .command("init")
    .description("list the examples, or copy one here")
    .argument("[example]")
    .action((example?: string) => {
      const listing = (): string => tableText(examples().map(({ name, summary }) => [name, summary]));
      const copy = example === undefined ? undefined : copyExample(example);
      say(
        copy ? `wrote ${copy}; start it with: fluctua run ${copy}` : `${listing()}\nCopy one with: fluctua init NAME`,
      );
    });

  fluctua
    .command("devices")
    .description("list back ends and GPUs, and why one is unusable")
    .action(async () => say(tableText(await deviceRows())));
  return fluctua;
}

/** Returns the exit code. */
export async function main(words: string[]): Promise<number> {
  // A reader that goes away, as `head` does, is no reason to lose a run.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  try {
    await program().parseAsync(words, { from: "user" });
    return EXIT.done;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;
    const { message } = error as Error;
    console.error(printable(message.replace(error instanceof InputError ? /^/gm : /^/, "error: ")));
    if (process.env.FLUCTUA_DEBUG) console.error(error);
    return error instanceof InputError ? EXIT.badInput : EXIT.failed;
  }
}
