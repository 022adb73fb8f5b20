/** The thread that steps one patch. */
export { open, stepPatch as default } from "../src/run/patch-thread.js";

/** Answers once the thread and its libraries have loaded. */
export function ready(): void {}
