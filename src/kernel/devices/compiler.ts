/** Finds the system's C compiler, and builds and loads printed kernels with it. */
import { spawnSync } from "node:child_process";
import type { LibraryHandle } from "koffi";
import { loadKoffi } from "../native.js";
import { type Processor, processorOf } from "../print/processor.js";
import { isStopSignal } from "../signals.js";
import { times } from "../space.js";
import { cachedPath, loadCached, openCache, sha256 } from "./cache.js";

/** Plain data, so that the coordinator can look once and tell its workers. */
export interface Compiler {
  command: string[];
  /** A hash of the compiler's predefined macros, which name its version and every feature of this CPU. */
  identity: string;
  processor: Processor;
  description: string;
  cache: string;
  warning?: string;
}

/** The printer has done what higher levels would, and -ftree-ter would undo its order of operations. */
const OPTIMISING = ["-O1", "-fno-tree-ter"];
/** No reordering, whatever CC says, and no fusing of its own: C must round exactly as JavaScript does. */
const FLAGS = ["-fno-fast-math", "-ffp-contract=off", "-fno-math-errno", "-fwrapv", "-fPIC", "-shared", "-w"];
const HOST_FLAGS = [["-march=native"], ["-mcpu=native"], []];

/** What JavaScript cannot ask of the system. Building it also proves that the compiler has vector types. */
const SYSTEM = `#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif
typedef __UINTPTR_TYPE__ word;
typedef int pair __attribute__((vector_size(8)));
void probe(pair *a) { *a += __builtin_convertvector(*a, pair); }
double cacheBytes(void) {
#ifdef _SC_LEVEL2_CACHE_SIZE
  return sysconf(_SC_LEVEL2_CACHE_SIZE);
#endif
  return 0;
}
double aligned(char *memory, double bytes, double alignment) {
  word skipped = -(word)memory % (word)alignment;
#ifdef MADV_HUGEPAGE
  if (alignment >= 4096) madvise(memory + skipped, bytes, MADV_HUGEPAGE);
#endif
  for (word at = 0; at < bytes; at += 4096) ((volatile char *)memory)[skipped + at] = 0;
  return skipped;
}
`;

function invoke([program, ...words]: string[], input = "", mayRepeat = true): string {
  const { error, status, signal, stdout, stderr } = spawnSync(program, words, {
    input,
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (status === 0) return stdout;
  if (isStopSignal(signal) && !error && mayRepeat) return invoke([program, ...words], input, false);
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ENOENT") throw new Error(`${program} was not found`);
  const lines = (stderr ?? "").trim().split("\n");
  const cause = lines.find((line) => line.includes("error")) || lines[0];
  throw new Error(
    `${program} failed: ${cause || (status === null ? (signal ?? error?.message) : `exit code ${status}`)}`,
  );
}

/** A library is unloaded once nothing refers to it. */
const loaded = new Map<string, LibraryHandle>();

type Toolchain = Omit<Compiler, "processor" | "description">;

const commandOf = (compiler: Toolchain): string[] => [...compiler.command, ...OPTIMISING, ...FLAGS];
const keyOf = (compiler: Toolchain, source: string): string =>
  [compiler.identity, ...commandOf(compiler), source].join("\n");

/** Builds `source`, or takes it from the cache. */
function loadLibrary(compiler: Toolchain, source: string): LibraryHandle {
  const [key, koffi] = [keyOf(compiler, source), loadKoffi()];
  const build = (file: string): string => invoke([...commandOf(compiler), "-x", "c", "-", "-o", file, "-lm"], source);
  const library = loaded.get(key) ?? loadCached(compiler.cache, key, build, (file) => koffi.load(file));
  loaded.set(key, library);
  return library;
}

/** Where the library of a source lies, for others to load. */
export function builtLibrary(compiler: Compiler, source: string): string {
  loadLibrary(compiler, source);
  return cachedPath(compiler.cache, keyOf(compiler, source));
}

/** The function `kernel` of a source, which takes some pointers. */
export function loadFunction(
  compiler: Compiler,
  source: string,
  pointers: number,
): (...arrays: ArrayBufferView[]) => void {
  return loadLibrary(compiler, source).func(
    "kernel",
    "void",
    times(pointers, () => "void *"),
  );
}

/**
 * Gives how many bytes of some memory lie before a multiple of `alignment`. It asks for huge pages from there on, and
 * touches them, so that memory that the system cannot give is missed at the start.
 */
export function loadAligner(compiler: Compiler): (memory: Uint8Array, bytes: number, alignment: number) => number {
  return loadLibrary(compiler, SYSTEM).func("double aligned(void *memory, double bytes, double alignment)");
}

function hostCommand(base: string[]): { command: string[]; macros: string } {
  let failure: unknown;
  for (const flags of HOST_FLAGS) {
    try {
      const command = [...base, ...flags];
      return { command, macros: invoke([...command, "-dM", "-E", "-x", "c", "-"]) };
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
      const { command, macros } = hostCommand(base);
      const found = { command, identity: sha256(macros), cache: folder, warning };
      const cacheBytes: number = loadLibrary(found, SYSTEM).func("double cacheBytes()")();
      const processor = processorOf(macros, cacheBytes > 0 ? cacheBytes : undefined);
      const version = /#define __VERSION__ "(.*)"/.exec(macros)?.[1] ?? "";
      return { ...found, processor, description: `${base[0]} ${version}, ${8 * processor.vectorBytes}-bit vectors` };
    } catch (error) {
      reasons.push((error as Error).message.split("\n")[0]);
    }
  }
  throw new Error(`no working C compiler (${reasons.join("; ")})`);
}
