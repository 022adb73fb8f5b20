/** Starts a thread for each patch and one for the writer, and sees that all of them end. */
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { Piscina } from "piscina";
import { packageFile } from "../kernel/package-files.js";
import { cellCount, times } from "../kernel/space.js";
import { closeMailboxes, createMailboxes, type Mailboxes } from "../parallel/mailboxes.js";
import { boxesOf } from "../parallel/partition.js";
import { bytesPerCell, type Job, type PatchResult, type Task } from "./job.js";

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

/** If a thread throws or dies, the others are released, and its error is the one that this throws. */
export async function runThreads(
  job: Job,
  progress: Float64Array,
  onWarning: (line: string) => void = () => {},
): Promise<PatchResult> {
  const mailboxes = mailboxesFor(job);
  const { threads } = mailboxes;
  const pool = new Piscina({ minThreads: threads, maxThreads: threads, atomics: "disabled" });
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    failures.push(error);
    closeMailboxes(mailboxes);
  };
  pool.on("error", fail);
  const start = async (rank: number): Promise<unknown> => {
    const filename = packageFile("dist", "workers", rank === threads - 1 ? "writer.js" : "patch.js");
    const { port1: heard, port2: warnings } = new MessageChannel();
    heard.on("message", onWarning);
    const task: Task = { job, rank, mailboxes, progress, warnings };
    const result = await pool.run(task, { filename, transferList: [warnings] }).catch(fail);
    // The result can overtake the last warnings.
    for (let last = receiveMessageOnPort(heard); last; last = receiveMessageOnPort(heard)) onWarning(last.message);
    heard.close();
    return result;
  };
  const results = await Promise.all(times(threads, start));
  await pool.destroy();
  if (failures.length > 0) throw failures[0];
  return results[0] as PatchResult;
}
