/** What the printed C needs to know of a processor, and the instructions that a compiler would not find by itself. */
import { bytesOf, type Element } from "../plan.js";

export type InstructionSet = "avx512" | "avx2" | "neon" | "portable";

export interface Processor {
  instructions: InstructionSet;
  vectorBytes: number;
  /** The largest cache that a core has to itself. */
  cacheBytes: number;
}

const SETS: { instructions: InstructionSet; macros: string[]; vectorBytes: number }[] = [
  { instructions: "avx512", macros: ["__AVX512VL__", "__AVX512DQ__"], vectorBytes: 64 },
  { instructions: "avx2", macros: ["__AVX2__", "__FMA__"], vectorBytes: 32 },
  { instructions: "neon", macros: ["__aarch64__", "__ARM_NEON"], vectorBytes: 16 },
  { instructions: "portable", macros: [], vectorBytes: 16 },
];

export const USUAL_CACHE_BYTES = 2 ** 19;

/** From the macros that a compiler predefines. */
export function processorOf(defined: string, cacheBytes: number = USUAL_CACHE_BYTES): Processor {
  const has = (macro: string): boolean => defined.includes(`#define ${macro} `);
  const { macros: _, ...set } = SETS.find(({ macros }) => macros.every(has)) as (typeof SETS)[number];
  return { ...set, cacheBytes };
}

export type Instruction = "sqrt" | "floor" | "widen" | "evenProducts";

/**
 * A statement that sets `r` from the vectors `a` and `b` by one instruction, if the processor has it. It is assembly
 * because gcc and clang name these differently, and the header that hides this takes longer to compile than a kernel.
 */
export function assembly(set: InstructionSet, name: Instruction, element: Element, lanes: number): string | undefined {
  const bytes = lanes * bytesOf(element);
  if (set === "avx512" || set === "avx2") {
    const packed = element === "f64" ? "pd" : "ps";
    const text = {
      sqrt: `vsqrt${packed} %1, %0`,
      floor: `v${bytes === 64 ? "rndscale" : "round"}${packed} $9, %1, %0`,
      widen: "vcvtps2pd %1, %0",
      evenProducts: "vpmuludq %2, %1, %0",
    }[name];
    const register = bytes === 64 || name !== "floor" ? "v" : "x";
    return `__asm__("${text}" : "=${register}"(r) : "${register}"(a)${text.includes("%2") ? ', "v"(b)' : ""});`;
  }
  if (set !== "neon" || (name !== "sqrt" && name !== "floor")) return undefined;
  const shape = `${lanes}${element === "f64" ? "d" : "s"}`;
  return `__asm__("${name === "sqrt" ? "fsqrt" : "frintm"} %0.${shape}, %1.${shape}" : "=w"(r) : "w"(a));`;
}
