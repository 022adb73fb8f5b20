/** The thread that merges the statistics of an ensemble's replicas. */
export { mergeStatistics as default } from "../src/output/merge-statistics.js";
