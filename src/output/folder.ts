/** The folder of a run: the names of its files, and which of them may be removed or moved. Others are never touched. */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DRAFT_NAME } from "./whole-file.js";

/** Fields come first, so that a checkpoint implies the fields of its step. */
export const SERIES = ["fields", "checkpoints"] as const;
export type Series = (typeof SERIES)[number];

/** The first line of an `input.toml` that a run wrote. */
export const RESOLVED_MARK = "# The input of this run, as Fluctua resolved it.";

/** The start of a `report.html` that a run wrote. */
export const REPORT_MARK = "<!doctype html>\n<!-- The report of a run, as Fluctua wrote it. -->";

const STEP_NAME = /^step-(\d{9,})\.h5$/;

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

  constructor(readonly path: string) {
    this.input = join(path, "input.toml");
    this.xdmf = join(path, "fields.xdmf");
    this.summary = join(path, "summary.json");
    this.statistics = join(path, "statistics.h5");
    this.report = join(path, "report.html");
    this.ensemble = join(path, "ensemble.json");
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
    const steps = namesIn(join(this.path, series)).flatMap((name) => STEP_NAME.exec(name)?.[1] ?? []);
    return steps.map(Number).sort((a, b) => a - b);
  }

  /** The files of a run that it has. */
  contents(): string[] {
    const series = SERIES.flatMap((each) => this.stepsOf(each).map((step) => this.fileAt(each, step)));
    const ofReplicas = existsSync(this.ensemble) ? this.replicas().flatMap((each) => each.contents()) : [];
    const named = [
      this.xdmf,
      this.summary,
      ...(this.hasOwnReport() ? [] : [this.report]),
      ...(this.asksForStatistics() ? [this.statistics] : []),
      this.input,
      this.ensemble,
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
    for (const file of this.contents()) rmSync(file);
  }

  /** Makes the folders, and removes the drafts that a killed run left in them. */
  open(): void {
    for (const folder of [this.path, ...SERIES.map((series) => join(this.path, series))]) {
      mkdirSync(folder, { recursive: true });
      for (const name of namesIn(folder).filter((each) => DRAFT_NAME.test(each))) rmSync(join(folder, name));
    }
  }

  /**
   * Moves aside what was written after a step, as a run resumed there may go another way, and an input that no run
   * wrote. `statistics.h5` goes too, unless the resumed run only adds to it or has nothing to do with it. Returns where to, if anything moved.
   */
  supersedeAfter(step: number, resumed: "keeps" | "starts" | "lacks"): string | undefined {
    const later = SERIES.flatMap((series) =>
      this.stepsOf(series).flatMap((each) => (each > step ? [{ series, each }] : [])),
    );
    const statistics =
      existsSync(this.statistics) &&
      { keeps: later.length > 0, starts: true, lacks: !this.hasOwnStatistics() }[resumed];
    if (later.length === 0 && !statistics && !this.hasOwnInput()) return undefined;
    let number = 1;
    while (existsSync(join(this.path, "superseded", String(number)))) number++;
    const aside = new RunFolder(join(this.path, "superseded", String(number)));
    aside.open();
    for (const { series, each } of later) renameSync(this.fileAt(series, each), aside.fileAt(series, each));
    if (statistics) renameSync(this.statistics, aside.statistics);
    if (this.hasOwnInput()) renameSync(this.input, aside.input);
    return aside.path;
  }
}
