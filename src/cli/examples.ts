/** `fluctua init`: the inputs that ship with the package. */
import { constants, copyFileSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { causeOf, refuse, suggestion } from "../input/faults.js";
import { packageFile } from "../kernel/package-files.js";

export interface Example {
  name: string;
  model: string;
  file: string;
  /** The first line of its opening comment. */
  summary: string;
}

export function examples(): Example[] {
  const root = packageFile("inputs");
  return readdirSync(root).flatMap((model) =>
    readdirSync(join(root, model)).map((entry) => {
      const file = join(root, model, entry);
      const summary = readFileSync(file, "utf8").split("\n")[0].replace(/^# /, "");
      return { name: basename(entry, ".toml"), model, file, summary };
    }),
  );
}

/** Copies an example, named with or without its model and `.toml`, to the current folder. Returns the copy's name. */
export function copyExample(wanted: string): string {
  const all = examples();
  const bare = wanted.replace(/\.toml$/, "");
  const found = all.find(({ name, model }) => bare === name || bare === `${model}/${name}`);
  const names = all.map(({ name }) => name);
  if (!found) return refuse("", `unknown example "${wanted}"; ${suggestion(bare, names)}`);
  const copy = basename(found.file);
  try {
    copyFileSync(found.file, copy, constants.COPYFILE_EXCL);
  } catch (error) {
    refuse(copy, `was not written: ${causeOf(error)}`);
  }
  return copy;
}
