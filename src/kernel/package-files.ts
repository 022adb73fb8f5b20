/** Finds the files that ship with the package: shaders, workers and examples. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("fluctua/package.json"));

export function packageFile(...parts: string[]): string {
  return join(root, ...parts);
}
