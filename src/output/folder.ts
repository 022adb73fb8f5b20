/** The folder of a run: the names of its files, and which of them may be removed or moved. Others are never touched. */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { DRAFT_NAME } from "./whole-file.js";

/** Fields come first, so that a checkpoint implies the fields of its step. */
export const SERIES = ["fields", "checkpoints"] as const;
export type Series = (typeof SERIES)[number];

/** The first line of an `input.toml` that a run wrote. */
export const RESOLVED_MARK = "# The input of this run, as Fluctua resolved it.";

/** The start of a `report.html` that a run wrote. */
export const REPORT_MARK = "<!doctype html>\n<!-- The report of a run, as Fluctua wrote it. -->";

const STEP_NAME = /^step-(\d{9,})(\.r\d+)?\.h5$/;

/** Where a rank writes its box of the file of a step. */
export function partFile(path: string, rank: number): string {
  return rank === 0 ? path : path.replace(/(\.h5)?$/, `.r${rank}.h5`);
}

/** Always with a forward slash, as XDMF wants it. */
export function stepFile(series: Series, step: number): string {
  return `${series}/step-${String(step).padStart(9, "0")}.h5`;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return [];
    throw error;
  }
}

export class RunFolder {
  readonly input: string;
  readonly xdmf: string;
  readonly summary: string;
  readonly statistics: string;
  readonly report: string;
  /** Present if the folder holds replicas. */
  readonly ensemble: string;
  /** Present from a run's start until its first checkpoint. */
  readonly starting: string;

  constructor(readonly path: string) {
    this.input = join(path, "input.toml");
    this.xdmf = join(path, "fields.xdmf");
    this.summary = join(path, "summary.json");
    this.statistics = join(path, "statistics.h5");
    this.report = join(path, "report.html");
    this.ensemble = join(path, "ensemble.json");
    this.starting = join(path, ".starting.json");
  }

  is(other: RunFolder): boolean {
    return resolve(this.path) === resolve(other.path);
  }

  /** Replicas are counted from 0 here, and from 1 in their names. */
  replica(index: number): RunFolder {
    return new RunFolder(join(this.path, "replicas", String(index + 1).padStart(3, "0")));
  }

  private replicas(): RunFolder[] {
    const names = namesIn(join(this.path, "replicas")).filter((name) => /^\d{3,}$/.test(name));
    return names.map((name) => this.replica(Number(name) - 1));
  }

  fileAt(series: Series, step: number): string {
    return join(this.path, stepFile(series, step));
  }

  /** In rising order. */
  stepsOf(series: Series): number[] {
    return this.filesOf(series)
      .flatMap(({ step, isPart }) => (isPart ? [] : [step]))
      .reverse();
  }

  /** The newest first, and rank 0's before the other parts. Taken away in this order, those left are always a run's start. */
  private filesOf(series: Series): { name: string; step: number; isPart: boolean }[] {
    const files = namesIn(join(this.path, series)).flatMap((name) => {
      const [, step, part] = STEP_NAME.exec(name) ?? [];
      return step ? [{ name: join(series, name), step: Number(step), isPart: Boolean(part) }] : [];
    });
    return files.sort((a, b) => b.step - a.step || Number(a.isPart) - Number(b.isPart));
  }

  /** Checkpoints go first, as each implies the fields up to its step. */
  private namesAfter(step: number): string[] {
    const files = SERIES.toReversed().flatMap((series) => this.filesOf(series));
    return files.filter((each) => each.step > step).map(({ name }) => name);
  }

  /** Removes all but the newest so many; none if that is 0. */
  keepCheckpoints(count: number): void {
    const oldestKept = count > 0 ? (this.stepsOf("checkpoints").at(-count) ?? 0) : 0;
    for (const { name, step } of this.filesOf("checkpoints")) if (step < oldestKept) rmSync(join(this.path, name));
  }

  /** The files of a run that it has. */
  contents(): string[] {
    const series = this.namesAfter(-1).map((name) => join(this.path, name));
    const ofReplicas = existsSync(this.ensemble) ? this.replicas().flatMap((each) => each.contents()) : [];
    const named = [
      this.xdmf,
      this.summary,
      ...(this.hasOwnReport() ? [] : [this.report]),
      ...(this.asksForStatistics() ? [this.statistics] : []),
      this.input,
      // By itself it is of a run that was killed before it had begun.
      ...(existsSync(this.input) ? [this.ensemble] : []),
    ];
    return [...series, ...ofReplicas, ...named.filter(existsSync)];
  }

  /** Whether its `input.toml` is somebody's own work. */
  hasOwnInput(): boolean {
    return existsSync(this.input) && !readFileSync(this.input, "utf8").startsWith(RESOLVED_MARK);
  }

  /** Whether its `statistics.h5` is somebody's own work. */
  hasOwnStatistics(): boolean {
    return existsSync(this.statistics) && !this.asksForStatistics();
  }

  hasOwnReport(): boolean {
    return existsSync(this.report) && !readFileSync(this.report, "utf8").startsWith(REPORT_MARK);
  }

  private asksForStatistics(): boolean {
    return existsSync(this.input) && !this.hasOwnInput() && /^\[+statistics\b/m.test(readFileSync(this.input, "utf8"));
  }

  clear(): void {
    for (const file of [...this.contents(), this.ensemble]) rmSync(file, { force: true });
  }

  /** Makes the folders, and removes what a killed run left in them: drafts, and parts of a step that was not finished. */
  open(): void {
    for (const folder of [this.path, ...SERIES.map((series) => join(this.path, series))]) {
      mkdirSync(folder, { recursive: true });
      for (const name of namesIn(folder).filter((each) => DRAFT_NAME.test(each))) rmSync(join(folder, name));
    }
    for (const series of SERIES) {
      const whole = new Set(this.stepsOf(series));
      for (const { name, step } of this.filesOf(series)) if (!whole.has(step)) rmSync(join(this.path, name));
    }
  }

  /**
   * Moves aside what was written after a step, as a run resumed there may go another way, and an input that no run
   * wrote. `statistics.h5` goes too, unless the resumed run only adds to it or has nothing to do with it. Returns where to, if anything moved.
   */
  supersedeAfter(step: number, resumed: "keeps" | "starts" | "lacks"): string | undefined {
    const later = this.namesAfter(step);
    const statistics =
      existsSync(this.statistics) &&
      { keeps: later.length > 0, starts: true, lacks: !this.hasOwnStatistics() }[resumed];
    if (later.length === 0 && !statistics && !this.hasOwnInput()) return undefined;
    let number = 1;
    while (existsSync(join(this.path, "superseded", String(number)))) number++;
    const aside = new RunFolder(join(this.path, "superseded", String(number)));
    aside.open();
    for (const name of later) renameSync(join(this.path, name), join(aside.path, name));
    if (statistics) renameSync(this.statistics, aside.statistics);
    if (this.hasOwnInput()) renameSync(this.input, aside.input);
    return aside.path;
  }
}
