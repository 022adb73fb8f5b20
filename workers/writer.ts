/** The thread that writes a run's fields, checkpoints, statistics and report. */
export { writeOutput as default } from "../src/run/writer-thread.js";

/** Answers once the thread and its libraries have loaded. */
export function ready(): void {}

/** Loaded on demand, so that it delays no first step. */
export async function writeReport(path: string): Promise<void> {
  (await import("../src/output/report/index.js")).writeReport(path);
}
