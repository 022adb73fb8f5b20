/** Finds the system's C compiler, and builds and loads printed kernels with it. */
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import type { LibraryHandle } from "koffi";
import { times } from "../space.js";
import { loadCached, openCache, sha256 } from "./cache.js";

/** Plain data, so that the coordinator can look once and tell its workers. */
export interface Compiler {
  command: string[];
  /** A hash of the compiler's predefined macros, which name its version and every feature of this CPU. */
  identity: string;
  vectorBytes: number;
  description: string;
  cache: string;
  warning?: string;
}

/** No reordering, whatever CC says, and no fused multiply-adds: C must round exactly as JavaScript does. */
const FLAGS = ["-O1", "-fno-fast-math", "-ffp-contract=off", "-fno-math-errno", "-fwrapv", "-fPIC", "-shared", "-w"];
const HOST_FLAGS = [["-march=native"], ["-mcpu=native"], []];
const PROBE =
  "typedef int pair __attribute__((vector_size(8)));\nvoid kernel(pair *a) { *a += __builtin_convertvector(*a, pair); }\n";

function invoke([program, ...words]: string[], input = ""): string {
  const { error, status, signal, stdout, stderr } = spawnSync(program, words, {
    input,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (status === 0) return stdout;
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") throw new Error(`${program} was not found`);
  const lines = (stderr ?? "").trim().split("\n");
  const cause = lines.find((line) => line.includes("error")) || lines[0];
  throw new Error(
    `${program} failed: ${cause || (status === null ? (signal ?? error?.message) : `exit code ${status}`)}`,
  );
}

/** A library is unloaded once nothing refers to it. */
const loaded = new Map<string, LibraryHandle>();

/** Builds `source`, or takes it from the cache, and returns its function `kernel` of some pointers. */
export function loadFunction(
  compiler: Compiler,
  source: string,
  pointers: number,
): (...arrays: ArrayBufferView[]) => void {
  const command = [...compiler.command, ...FLAGS];
  const key = [compiler.identity, ...command, source].join("\n");
  // Loaded on demand: the other back ends must work where koffi has no binary.
  const koffi: typeof import("koffi") = createRequire(import.meta.url)("koffi");
  const build = (file: string): string => invoke([...command, "-x", "c", "-", "-o", file, "-lm"], source);
  const library = loaded.get(key) ?? loadCached(compiler.cache, key, build, (file) => koffi.load(file));
  loaded.set(key, library);
  return library.func(
    "kernel",
    "void",
    times(pointers, () => "void *"),
  );
}

function describe(base: string[]): Pick<Compiler, "command" | "identity" | "vectorBytes" | "description"> {
  let failure: unknown;
  for (const flags of HOST_FLAGS) {
    try {
      const command = [...base, ...flags];
      const macros = invoke([...command, "-dM", "-E", "-x", "c", "-"]);
      const vectorBytes = macros.includes("#define __AVX__ ") ? 32 : 16;
      const version = /#define __VERSION__ "(.*)"/.exec(macros)?.[1] ?? "";
      const description = `${base[0]} ${version}, ${8 * vectorBytes}-bit vectors`;
      return { command, identity: sha256(macros), vectorBytes, description };
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** The compiler named by CC, else the first usual one that can build and load a kernel. Throws the reason if none. */
export function findCompiler(): Compiler {
  const named = process.env.CC?.trim();
  const { folder, warning } = openCache();
  const reasons: string[] = [];
  for (const base of named ? [named.split(/\s+/)] : [["cc"], ["gcc"], ["clang"]]) {
    try {
      const compiler = { ...describe(base), cache: folder, warning };
      loadFunction(compiler, PROBE, 1);
      return compiler;
    } catch (error) {
      reasons.push((error as Error).message.split("\n")[0]);
    }
  }
  throw new Error(`no working C compiler (${reasons.join("; ")})`);
}
