/** How a folder goes on from a checkpoint: what is checked, and what is moved aside. */
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Common } from "../input/common.js";
import { parseDocument, type Table } from "../input/document.js";
import type { Faults } from "../input/faults.js";
import type { Model } from "../models/model.js";
import type { RunFolder } from "../output/folder.js";
import { CarryOver } from "./carry-over.js";
import type { Listeners } from "./command.js";
import type { Beginning, Summary } from "./coordinator.js";
import type { Source } from "./find-checkpoint.js";
import { checkVacant } from "./run.js";

/** The folder's summary, if it is that of a run that finished at this step. */
function summaryAt(folder: RunFolder, step: number): Summary | undefined {
  try {
    const summary: Summary = JSON.parse(readFileSync(folder.summary, "utf8"));
    return summary.status === "done" && summary.steps === step && existsSync(folder.xdmf) ? summary : undefined;
  } catch {
    return undefined;
  }
}

export class Continuation {
  readonly carried: CarryOver;
  private readonly atHome: boolean;
  readonly stored: Table;

  constructor(
    readonly source: Source,
    private readonly folder: RunFolder,
    resetStatistics = false,
  ) {
    this.stored = parseDocument(source.file, source.head.input);
    this.carried = new CarryOver(source.head, this.stored, resetStatistics);
    this.atHome = source.home?.is(folder) ?? false;
  }

  check(faults: Faults, input: Common, model: Model): void {
    this.carried.check(input, model, faults);
    if (!this.atHome) checkVacant(this.folder, false, () => " with --out", input, faults);
  }

  /** The summary of the run, if nothing is left to do. */
  finished(input: Common, { onMessage }: Listeners): Summary | undefined {
    const { step } = this.source.head;
    const atEnd = this.atHome && !this.lacksStatistics() && input.time.steps === step;
    const summary = atEnd ? summaryAt(this.folder, step) : undefined;
    if (summary) onMessage?.(`nothing is left to do at ${this.from(input)}; raise time.steps with --set`);
    return summary;
  }

  beginning(input: Common, { onMessage, onWarning }: Listeners): Beginning {
    const { source, folder, carried } = this;
    const { file, head } = source;
    const makeWay = (): void => {
      onMessage?.(`resuming at ${this.from(input)}`);
      if (this.lacksStatistics()) {
        onWarning?.(
          `${folder.statistics} is gone, but the checkpoint's ${head.samples} samples go on; to drop them, add --reset-statistics`,
        );
      }
      const aside = folder.supersedeAfter(
        head.step,
        carried.keepsStatistics ? "keeps" : input.statistics ? "starts" : "lacks",
      );
      if (aside) onWarning?.(`the files that resuming at step ${head.step} would replace were moved to ${aside}`);
    };
    return { ...carried.beginningOf(input), checkpoint: resolve(file), makeWay };
  }

  private from({ time }: Common): string {
    return `step ${this.source.head.step} of ${time.steps}, from ${this.source.file}`;
  }

  private lacksStatistics(): boolean {
    const { atHome, carried, source, folder } = this;
    return atHome && carried.keepsStatistics && Boolean(source.head.samples) && !existsSync(folder.statistics);
  }
}
