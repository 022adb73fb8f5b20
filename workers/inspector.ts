/** The thread that verifies a checkpoint before a run resumes from it. */
export { inspectCheckpoint as default } from "../src/output/checkpoint.js";

/** Answers once the thread and its libraries have loaded. */
export function ready(): void {}
