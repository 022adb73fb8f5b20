/** Starts a thread for each patch and one for the writer, and sees that all of them end. */
import { resolve } from "node:path";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { Piscina } from "piscina";
import { packageFile } from "../kernel/package-files.js";
import { cellCount } from "../kernel/space.js";
import type { RunFolder } from "../output/folder.js";
import { closeMailboxes, createMailboxes, type Mailboxes } from "../parallel/mailboxes.js";
import { boxesOf } from "../parallel/partition.js";
import type { Job, PatchResult, Task } from "./job.js";
import { bytesPerCell } from "./orders.js";

/** Bytes in the mailbox between two patches, and in all such mailboxes together. */
const BETWEEN_PATCHES = { each: 2 ** 18, all: 2 ** 29 };
/** Output may queue up to this many bytes before the patches wait for the disk. */
const OUTPUT_QUEUE = 2 ** 25;

function mailboxesFor({ partition, layouts }: Job): Mailboxes {
  const boxes = boxesOf(partition);
  const writer = boxes.length;
  const perCell = bytesPerCell(layouts.fields) + bytesPerCell(layouts.checkpoints);
  return createMailboxes(writer + 1, (from, to) => {
    if (from === to || from === writer) return 1;
    if (to !== writer) return Math.min(BETWEEN_PATCHES.each, BETWEEN_PATCHES.all / writer ** 2);
    return Math.min(OUTPUT_QUEUE / writer, Math.max(BETWEEN_PATCHES.each, perCell * cellCount(boxes[from].size)));
  });
}

/** Threads make little garbage once they step, and Node would give each three times 16 MB for it. */
const YOUNG_GENERATION_MB = 12;
const REPORT_SECONDS = 120;

/** One thread, which loads its modules as soon as it is made. */
export class Thread {
  private readonly pool: Piscina;
  private readonly filename: string;
  private readonly loaded: Promise<unknown>;
  private readonly died: Promise<never>;

  constructor(entry: string) {
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    this.pool = new Piscina({ minThreads: 1, maxThreads: 1, atomics: "disabled", resourceLimits });
    this.filename = packageFile("dist", "workers", entry);
    this.died = new Promise((_, reject) => this.pool.on("error", reject));
    this.loaded = this.pool.run(undefined, { filename: this.filename, name: "ready" });
    // Whoever runs a task hears of these; a thread that gets none may fail unheard.
    for (const each of [this.died, this.loaded]) each.catch(() => {});
  }

  run(task: Task): Promise<unknown> {
    const options = { filename: this.filename, transferList: [task.warnings] };
    return Promise.race([this.died, this.loaded.then(() => this.pool.run(task, options))]);
  }

  /** For a thread of the writer's kind. */
  async report(folder: RunFolder): Promise<void> {
    await this.loaded;
    const options = {
      filename: this.filename,
      name: "writeReport",
      signal: AbortSignal.timeout(1000 * REPORT_SECONDS),
    };
    await Promise.race([this.died, this.pool.run(resolve(folder.path), options)]).catch((error: Error) => {
      throw error.name === "AbortError" ? new Error(`its files could not be read in ${REPORT_SECONDS} s`) : error;
    });
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}

/** The writer and the first patch start at once, and load while the input is being checked. */
export class Threads {
  readonly writer = new Thread("writer.js");
  private readonly patches = [new Thread("patch.js")];

  static async during<T>(use: (threads: Threads) => Promise<T>): Promise<T> {
    const threads = new Threads();
    try {
      return await use(threads);
    } finally {
      await Promise.all([threads.writer, ...threads.patches].map((thread) => thread.close()));
    }
  }

  /** If a thread throws or dies, the others are released, and its error is the one that this throws. */
  async run(job: Job, progress: Float64Array, onWarning: (line: string) => void = () => {}): Promise<PatchResult> {
    const mailboxes = mailboxesFor(job);
    while (this.patches.length < mailboxes.threads - 1) this.patches.push(new Thread("patch.js"));
    const failures: unknown[] = [];
    const fail = (error: unknown): void => {
      failures.push(error);
      closeMailboxes(mailboxes);
    };
    const start = async (thread: Thread, rank: number): Promise<unknown> => {
      const { port1: heard, port2: warnings } = new MessageChannel();
      heard.on("message", onWarning);
      const result = await thread.run({ job, rank, mailboxes, progress, warnings }).catch(fail);
      // The result can overtake the last warnings.
      for (let last = receiveMessageOnPort(heard); last; last = receiveMessageOnPort(heard)) onWarning(last.message);
      heard.close();
      return result;
    };
    const results = await Promise.all([...this.patches, this.writer].map(start));
    if (failures.length > 0) throw failures[0];
    return results[0] as PatchResult;
  }
}
