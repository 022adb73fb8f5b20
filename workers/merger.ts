/** The thread that merges the statistics of an ensemble's replicas. */
export { mergeStatistics as default } from "../src/output/merge-statistics.js";

/** Answers once the thread and its libraries have loaded. */
export function ready(): void {}
