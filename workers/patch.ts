/** The thread that steps one patch. */
export { stepPatch as default } from "../src/run/patch-thread.js";
