/**
 * The vector types and helpers of printed C, in the GNU vector extensions that gcc and clang share.
 * Where x86 has an instruction that a compiler would not find by itself, it is named; lane loops serve elsewhere.
 */
import { bytesOf, type Element } from "../plan.js";
import { times } from "../space.js";

export const SCALARS = `typedef double f64; typedef float f32;
typedef int i32; typedef unsigned u32; typedef long long i64; typedef unsigned long long u64;
#define INLINE static inline __attribute__((always_inline, unused))
#ifndef __has_builtin
#define __has_builtin(name) 0
#endif`;

/** The vectors of a pass all have the same number of lanes; its masks are as wide as its widest element. */
export class Lanes {
  readonly count: number;
  readonly mask: string;

  constructor(
    private readonly vectorBytes: number,
    private readonly wide: boolean,
  ) {
    this.count = vectorBytes / (wide ? 8 : 4);
    this.mask = this.bitsOf(wide ? "f64" : "f32");
  }

  vector(element: Element | "i64" | "u64"): string {
    return `${element}x${this.count}`;
  }

  /** The signed integer vector of the same size. */
  bitsOf(element: Element): string {
    return this.vector(element === "f64" ? "i64" : "i32");
  }

  prelude(): string {
    const { count, mask, wide } = this;
    const elements: Element[] = wide ? ["f64", "f32", "i32", "u32"] : ["f32", "i32", "u32"];
    const typedef = (element: Element | "i64" | "u64"): string => {
      const bytes = element.endsWith("64") ? 8 : 4;
      const attributes = `vector_size(${count * bytes}), aligned(${bytes}), may_alias`;
      return `typedef ${element} ${this.vector(element)} __attribute__((${attributes}));`;
    };
    return [
      ...[...elements, "i64" as const, "u64" as const].map(typedef),
      `#define RISING_${count} ((${this.vector("i32")}){${times(count, String).join(", ")}})`,
      `INLINE int any_${mask}(${mask} m) { return ${this.anyLane()}; }`,
      ...elements.flatMap((element) => this.common(element)),
      ...elements.flatMap((element) => (element[0] === "f" ? this.floating(element) : this.atomics(element))),
      ...this.products(),
    ].join("\n");
  }

  private eachLane(statement: string): string {
    return `for (int i = 0; i < ${this.count}; i++) ${statement};`;
  }

  /** A function's body: an SSE or AVX instruction on vectors of this size where the compiler has it. */
  private withInstruction(name: string, bytes: number, use: (builtin: string) => string, otherwise: string): string {
    if (bytes !== 16 && bytes !== 32) return otherwise;
    const [builtin, feature] = bytes === 32 ? [`${name}256`, "__AVX2__"] : [name, "__SSE4_1__"];
    const test = `defined(${feature}) && __has_builtin(__builtin_ia32_${builtin})`;
    return `\n#if ${test}\n${use(`__builtin_ia32_${builtin}`)}\n#else\n${otherwise}\n#endif\n`;
  }

  private anyLane(): string {
    const floats = this.vector(this.wide ? "f64" : "f32");
    const otherwise = `(${times(this.count, (lane) => `m[${lane}]`).join(" | ")}) != 0`;
    return this.withInstruction(
      this.wide ? "movmskpd" : "movmskps",
      this.vectorBytes,
      (builtin) => `${builtin}((${floats})m)`,
      otherwise,
    );
  }

  private common(element: Element): string[] {
    const [v, bits, index, { mask }] = [this.vector(element), this.bitsOf(element), this.vector("i32"), this];
    const inList = "(u64)(i64)at[i] < size";
    return [
      `INLINE ${v} splat_${v}(${element} a) { return (${v}){${times(this.count, () => "a").join(", ")}}; }`,
      `INLINE ${v} select_${v}(${mask} m, ${v} a, ${v} b) { ${bits} n = __builtin_convertvector(m, ${bits});`,
      `  return (${v})((n & (${bits})a) | (~n & (${bits})b)); }`,
      `static __attribute__((noinline, unused)) void store_${v}(${element} *to, ${v} a, ${mask} m) {`,
      `  ${this.eachLane("if (m[i]) to[i] = a[i]")} }`,
      `INLINE ${v} gather_${v}(const ${element} *list, u64 size, ${index} at) {`,
      `  return (${v}){${times(this.count, (lane) => `${inList} ? list[at[i]] : 0`.replaceAll("[i]", `[${lane}]`)).join(", ")}}; }`,
      `INLINE void scatter_${v}(${element} *list, u64 size, ${index} at, ${v} a, ${mask} m) {`,
      `  ${this.eachLane(`if (m[i] && ${inList}) list[at[i]] = a[i]`)} }`,
    ];
  }

  /** A buffer belongs to one thread, so taking the lanes in turn is all that these need. */
  private atomics(element: Element): string[] {
    const v = this.vector(element);
    const parameters = `${element} *list, u64 size, ${this.vector("i32")} at, ${v} a, ${this.mask} m`;
    const active = "m[i] && (u64)(i64)at[i] < size";
    return [
      `INLINE ${v} atomicAdd_${v}(${parameters}) { ${v} before = {0};`,
      `  ${this.eachLane(`if (${active}) before[i] = list[at[i]], list[at[i]] += a[i]`)} return before; }`,
      `INLINE void atomicMin_${v}(${parameters}) {`,
      `  ${this.eachLane(`if (${active} && a[i] < list[at[i]]) list[at[i]] = a[i]`)} }`,
    ];
  }

  private floating(element: Element): string[] {
    const double = element === "f64";
    const [v, bits, bytes] = [this.vector(element), this.vector(double ? "u64" : "u32"), this.count * bytesOf(element)];
    const [fraction, bias, suffix] = double ? [52, 1023, ""] : [23, 127, "f"];
    const lanewise = (name: string, instruction: string, extra: string): string => {
      const otherwise = `${this.eachLane(`a[i] = __builtin_${name}${suffix}(a[i])`)} return a;`;
      const call = (builtin: string): string => `return ${builtin}(a${extra});`;
      return `INLINE ${v} ${name}_${v}(${v} a) { ${this.withInstruction(instruction + (double ? "pd" : "ps"), bytes, call, otherwise)} }`;
    };
    // A whole number added to 2^fraction stands in the low bits of the sum.
    const magic = (offset: number): string => `splat_${v}(${2 ** fraction + offset}.0)`;
    const magnitude = `((${bits})a & ${double ? "0x7fffffffffffffffull" : "0x7fffffffu"})`;
    return [
      lanewise("sqrt", "sqrt", ""),
      lanewise("floor", "round", ", 9"),
      `INLINE ${v} abs_${v}(${v} a) { return (${v})${magnitude}; }`,
      `INLINE ${v} exponent_${v}(${v} a) { return (${v})((${bits})a >> ${fraction} | (${bits})${magic(0)}) - ${magic(bias)}; }`,
      `INLINE ${v} twoTo_${v}(${v} n) { return (${v})((${bits})(n + ${magic(bias)}) << ${fraction}); }`,
    ];
  }

  /** The two halves of a 32-bit product share their multiplications once inlined. */
  private products(): string[] {
    const [v, long, int, float] = (["u32", "u64", "i32", "f32"] as const).map((element) => this.vector(element));
    const half = (name: string, word: number): string => {
      const otherwise = `return __builtin_convertvector(__builtin_convertvector(a, ${long}) * __builtin_convertvector(b, ${long}) >> ${32 * word}, ${v});`;
      const pick = (lane: (index: number) => number): string => times(this.count, lane).join(", ");
      const odd = (text: string): string =>
        `(${int})__builtin_shufflevector(${text}, ${text}, ${pick((lane) => lane | 1)})`;
      const merged = pick((lane) => (lane & ~1) + word + (lane & 1) * this.count);
      const call = (builtin: string): string =>
        `return (${v})__builtin_shufflevector((${float})${builtin}((${int})a, (${int})b), (${float})${builtin}(${odd("a")}, ${odd("b")}), ${merged});`;
      const body = this.withInstruction(this.count === 4 ? "pmuludq128" : "pmuludq", 4 * this.count, call, otherwise);
      return `INLINE ${v} ${name}_${v}(${v} a, ${v} b) {\n#if __has_builtin(__builtin_shufflevector)\n${body}\n#else\n${otherwise}\n#endif\n}`;
    };
    return [half("mulLow", 0), half("mulHigh", 1)];
  }
}
