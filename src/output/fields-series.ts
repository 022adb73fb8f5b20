/** Keeps `fields.xdmf` in step with the fields files of a run. */
import { accessSync } from "node:fs";
import { boxesOf, type Partition } from "../parallel/partition.js";
import { partFile, type RunFolder, stepFile } from "./folder.js";
import { ranksIn } from "./grid-set.js";
import { datasetAt, withFile } from "./hdf5.js";
import type { GridFileLayout } from "./layout.js";
import { writeText } from "./whole-file.js";
import { type Frame, xdmfOf } from "./xdmf.js";

/** Rewriting takes longer as frames add up; when they come fast, it may take this share of the writer's time. */
const REWRITING_SHARE = 0.1;
/** A rewrite that is quicker than this, in milliseconds, is never put off. */
const QUICK = 50;

export class FieldsSeries {
  readonly unreadable: string[] = [];
  private readonly frames: Frame[] = [];
  private nextRewrite = 0;
  private stale = false;

  /** Starts from the files that the folder has, leaving out any that cannot be read. */
  constructor(
    private readonly folder: RunFolder,
    private readonly layout: GridFileLayout,
  ) {
    for (const step of folder.stepsOf("fields")) {
      try {
        withFile(folder.fileAt("fields", step), "r", (file) => {
          const ranks = ranksIn(file);
          for (const rank of ranks ? boxesOf(ranks).keys() : [])
            accessSync(partFile(folder.fileAt("fields", step), rank));
          const { size } = datasetAt(file, `${layout.group}/${layout.datasets[0].name}`).metadata;
          this.note(step, file.attrs.time.value as number, size === 8 ? "f64" : "f32", ranks);
        });
      } catch {
        this.unreadable.push(folder.fileAt("fields", step));
      }
    }
    this.flush();
  }

  add(step: number, time: number, ranks?: Partition): void {
    this.note(step, time, this.layout.element, ranks);
    if (performance.now() >= this.nextRewrite) this.flush();
  }

  flush(): void {
    if (!this.stale) return;
    const start = performance.now();
    writeText(this.folder.xdmf, xdmfOf(this.layout, this.frames));
    const taken = performance.now() - start;
    this.nextRewrite = taken < QUICK ? 0 : start + taken / REWRITING_SHARE;
    this.stale = false;
  }

  private note(step: number, time: number, element: Frame["element"], ranks?: Partition): void {
    this.frames.push({ file: stepFile("fields", step), time, element, ranks });
    this.stale = true;
  }
}
