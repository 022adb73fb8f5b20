/** The thread that writes a run's fields and checkpoints. */
export { writeOutput as default } from "../src/run/writer-thread.js";

/** Answers once the thread and its libraries have loaded. */
export function ready(): void {}
