/** Starts a thread for each patch and one for the writer, and sees that all of them end. */
import { resolve } from "node:path";
import { isMainThread, MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { withEnvironment } from "../kernel/devices/gpu/one-card.js";
import { vulkanCards } from "../kernel/devices/gpu/vulkan.js";
import { cellCount } from "../kernel/space.js";
import type { RunFolder } from "../output/folder.js";
import { closeMailboxes, createMailboxes, type Mailboxes } from "../parallel/mailboxes.js";
import type { Job, Outcome, PatchResult, Task } from "./job.js";
import { bytesPerCell } from "./orders.js";
import { Seating } from "./seating.js";
import { Thread } from "./thread.js";

/** Bytes in the mailbox between two patches, and in all such mailboxes together. */
const BETWEEN_PATCHES = { each: 2 ** 18, all: 2 ** 29 };
/** Output may queue up to this many bytes before the patches wait for the disk. */
const OUTPUT_QUEUE = 2 ** 25;

function mailboxesFor(job: Job): Mailboxes {
  const [seating, { layouts }] = [new Seating(job), job];
  const boxes = seating.patches[job.process].map((patch) => seating.boxes[patch]);
  const writer = boxes.length;
  const perCell = bytesPerCell(layouts.fields) + bytesPerCell(layouts.checkpoints);
  return createMailboxes(writer + 1, (from, to) => {
    if (from === to || from === writer) return 1;
    if (to !== writer) return Math.min(BETWEEN_PATCHES.each, BETWEEN_PATCHES.all / writer ** 2);
    return Math.min(OUTPUT_QUEUE / writer, Math.max(BETWEEN_PATCHES.each, perCell * cellCount(boxes[from].size)));
  });
}

interface Watchers {
  onWarning?(line: string): void;
  onFailure?(error: Error): void;
}

const REPORT_SECONDS = 120;

/** `writer` is a thread of that kind. */
export async function writeReportOn(writer: Thread, folder: RunFolder): Promise<void> {
  await writer.call("writeReport", resolve(folder.path), { seconds: REPORT_SECONDS }).catch((error: Error) => {
    throw error.name === "AbortError" ? new Error(`its files could not be read in ${REPORT_SECONDS} s`) : error;
  });
}

/** The fields of a finished run stay in memory until its thread next collects garbage, so only a small run's is kept. */
const MOST_CELLS_TO_KEEP = 2 ** 16;

/** The writer and the first patch start at once, and load while the input is being checked. */
export class Threads {
  readonly writer = Thread.take("writer.js");
  private readonly patches = [Thread.take("patch.js")];
  private mayKeep = true;

  static async during<T>(use: (threads: Threads) => Promise<T>): Promise<T> {
    const threads = new Threads();
    try {
      return await use(threads);
    } finally {
      await Promise.all([threads.writer, ...threads.patches].map((thread) => thread.release(threads.mayKeep)));
    }
  }

  /**
   * If a thread throws or dies, the others are released, and its error is the one that this throws. `onFailure` hears of
   * it at once, as threads that wait for other processes cannot be released.
   */
  async run(
    job: Job,
    shared: Pick<Task, "progress" | "stop">,
    { onWarning = () => {}, onFailure }: Watchers = {},
  ): Promise<Outcome> {
    const mailboxes = mailboxesFor(job);
    this.mayKeep = !job.cards && cellCount(job.input.domain.cells) <= MOST_CELLS_TO_KEEP;
    while (this.patches.length < mailboxes.threads - 1) this.patches.push(Thread.take("patch.js"));
    const failures: unknown[] = [];
    const fail = (error: unknown): void => {
      if (failures.push(error) === 1) onFailure?.(error as Error);
      closeMailboxes(mailboxes);
    };
    const start = async (each: Thread, thread: number): Promise<unknown> => {
      const { environment, number } = job.cards?.[thread] ?? {};
      const open = async (): Promise<unknown> => {
        if (environment && vulkanCards().length !== 1)
          throw new Error(`card ${number} can no longer be told from the others`);
        return each.call("open", { job, thread });
      };
      if (environment && !isMainThread) throw new Error("identical GPUs can be told apart only from the main thread");
      if (each !== this.writer) await (job.cards ? withEnvironment(environment ?? {}, open) : open());
      const { port1: heard, port2: warnings } = new MessageChannel();
      heard.on("message", onWarning);
      try {
        return await each.call(
          "default",
          { job, thread, mailboxes, ...shared, warnings },
          { transferList: [warnings] },
        );
      } finally {
        // The result can overtake the last warnings.
        for (let last = receiveMessageOnPort(heard); last; last = receiveMessageOnPort(heard)) onWarning(last.message);
        heard.close();
      }
    };
    const results = await Promise.all(
      [...this.patches, this.writer].map((each, thread) => start(each, thread).catch(fail)),
    );
    if (failures.length > 0) throw failures[0];
    return { ...(results[0] as PatchResult), checkpointSeconds: results.at(-1) as number[] };
  }
}
