/** Calls into the system's libraries. */
import { createRequire } from "node:module";

/** Loaded on demand: what needs no library must work where koffi has no binary. */
export function loadKoffi(): typeof import("koffi") {
  return createRequire(import.meta.url)("koffi");
}
