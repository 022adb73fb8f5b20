/**
 * The store of compiled kernels. What lies in it gets executed, so it must be the user's alone. An entry is a folder
 * that appears whole, by one rename, so any number of runs may fill the cache at once without a lock.
 */
import { createHash } from "node:crypto";
import {
  accessSync,
  constants,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const LIBRARY = "kernel.so";
const CHECKSUM = "kernel.sha256";

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

export interface Cache {
  folder: string;
  /** Why the usual folder is not used, if it is not. */
  warning?: string;
}

/** The user's cache, or a temporary one where that is unwritable or open to others. */
export function openCache(): Cache {
  const { FLUCTUA_CACHE, XDG_CACHE_HOME } = process.env;
  try {
    const folder = resolve(FLUCTUA_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "fluctua"));
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = statSync(folder);
    if (process.getuid && uid !== process.getuid()) throw new Error(`${folder} belongs to another user`);
    if (process.getuid && mode & 0o022) throw new Error(`others may write to ${folder}`);
    accessSync(folder, constants.W_OK);
    return { folder };
  } catch (error) {
    const folder = mkdtempSync(join(tmpdir(), "fluctua-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    return { folder, warning: `compiled kernels will not be kept: ${(error as Error).message}` };
  }
}

function isWhole(entry: string): boolean {
  try {
    return sha256(readFileSync(join(entry, LIBRARY))) === readFileSync(join(entry, CHECKSUM), "utf8");
  } catch {
    return false;
  }
}

export function cachedPath(cache: string, key: string): string {
  return join(cache, sha256(key).slice(0, 40), LIBRARY);
}

/** Loads the library for a key, having `build` write it first if the cache has no whole copy. */
export function loadCached<T>(cache: string, key: string, build: (file: string) => void, load: (file: string) => T): T {
  const entry = dirname(cachedPath(cache, key));
  if (isWhole(entry)) return load(join(entry, LIBRARY));
  const draft = mkdtempSync(`${entry}.draft-`);
  try {
    const library = join(draft, LIBRARY);
    build(library);
    writeFileSync(join(draft, CHECKSUM), sha256(readFileSync(library)));
    const loaded = load(library);
    publish(draft, entry);
    return loaded;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function publish(draft: string, entry: string): void {
  try {
    renameSync(draft, entry);
  } catch {
    // Another run got there first, or the entry is damaged. Mending it file by file never takes one from a reader.
    if (isWhole(entry)) return;
    for (const name of [LIBRARY, CHECKSUM]) renameSync(join(draft, name), join(entry, name));
  }
}
