/** The vector types and helpers of printed C, in the GNU vector extensions that gcc and clang share. */
import type { Element } from "../plan.js";
import { times } from "../space.js";
import { assembly, type Processor } from "./processor.js";

export const SCALARS = `typedef double f64; typedef float f32;
typedef int i32; typedef unsigned u32; typedef long long i64; typedef unsigned long long u64;
#define INLINE static inline __attribute__((always_inline, unused))
#define CALLED static __attribute__((noinline, unused))
#ifdef __clang__
#define SHUFFLE(lanes, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(lanes, a, b, ...) __builtin_shuffle(a, b, (lanes){__VA_ARGS__})
#endif`;

/** The vectors of a pass all have the same number of lanes; its masks are as wide as its widest element. */
export class Lanes {
  readonly count: number;
  readonly mask: string;

  constructor(
    private readonly processor: Processor,
    private readonly wide: boolean,
  ) {
    this.count = processor.vectorBytes / (wide ? 8 : 4);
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
    const index = this.vector("i32");
    return [
      ...[...elements, "i64" as const, "u64" as const].map(typedef),
      `#define RISING_${count} ((${index}){${times(count, String).join(", ")}})`,
      `INLINE int any_${mask}(${mask} m) { ${this.anyLane()} }`,
      `INLINE int isRun_${count}(${index} at, u64 size, ${mask} m) {`,
      `  return at[0] >= 0 && (u64)at[0] + ${count} <= size`,
      `    && !any_${mask}(~m | __builtin_convertvector(at - RISING_${count} != at[0], ${mask})); }`,
      ...elements.flatMap((element) => this.common(element)),
      ...elements.flatMap((element) => (element[0] === "f" ? this.floating(element) : this.atomics(element))),
      ...this.products(),
      wide ? this.widening() : this.fusedProduct(),
    ].join("\n");
  }

  private eachLane(statement: string): string {
    return `for (int i = 0; i < ${this.count}; i++) ${statement};`;
  }

  private anyLane(): string {
    const { instructions } = this.processor;
    if (instructions === "avx2") return 'int r; __asm__("vmovmskps %1, %0" : "=r"(r) : "x"(m)); return r;';
    if (instructions !== "avx512") return `return (${times(this.count, (lane) => `m[${lane}]`).join(" | ")}) != 0;`;
    return 'unsigned short r; __asm__("vpmovd2m %1, %0" : "=k"(r) : "v"(m)); return r;';
  }

  /** Lanes that reach for a run of neighbouring entries move as one vector. */
  private common(element: Element): string[] {
    const [v, bits, index] = [this.vector(element), this.bitsOf(element), this.vector("i32")];
    const { mask, count } = this;
    const inList = "(u64)(i64)at[i] < size";
    return [
      `INLINE ${v} splat_${v}(${element} a) { return (${v}){${times(count, () => "a").join(", ")}}; }`,
      `INLINE ${v} select_${v}(${mask} m, ${v} a, ${v} b) { ${bits} n = __builtin_convertvector(m, ${bits});`,
      `  return (${v})((n & (${bits})a) | (~n & (${bits})b)); }`,
      this.turning(element),
      `CALLED ${v} gatherLanes_${v}(const ${element} *list, u64 size, ${index} at) {`,
      `  return (${v}){${times(count, (lane) => `${inList} ? list[at[i]] : 0`.replaceAll("[i]", `[${lane}]`)).join(", ")}}; }`,
      `INLINE ${v} gather_${v}(const ${element} *list, u64 size, ${index} at) {`,
      `  return isRun_${count}(at, size, ~(${mask}){0}) ? *(${v} *)(list + at[0]) : gatherLanes_${v}(list, size, at); }`,
      `CALLED void scatterLanes_${v}(${element} *list, u64 size, ${index} at, ${v} a, ${mask} m) {`,
      `  ${this.eachLane(`if (m[i] && ${inList}) list[at[i]] = a[i]`)} }`,
      `INLINE void scatter_${v}(${element} *list, u64 size, ${index} at, ${v} a, ${mask} m) {`,
      `  if (isRun_${count}(at, size, m)) *(${v} *)(list + at[0]) = a; else scatterLanes_${v}(list, size, at, a, m); }`,
    ];
  }

  /** Transposes by swapping ever larger blocks. Lanes past the end of the row repeat the first. */
  private turning(element: Element): string {
    const { count } = this;
    const v = this.vector(element);
    const lines = times(count, (lane) => `r[${lane}] = *(${v} *)(from + (${lane} < left ? ${lane} * step : 0));`);
    for (let block = 1; block < count; block *= 2) {
      const half = (upper: number): string =>
        times(count, (lane) => (lane & block ? count + lane - block : lane) + upper * block).join(", ");
      for (const row of times(count, (index) => index).filter((index) => !(index & block))) {
        const shuffled = (upper: number): string => `SHUFFLE(${this.bitsOf(element)}, a, b, ${half(upper)})`;
        lines.push(
          `{ ${v} a = r[${row}], b = r[${row + block}]; r[${row}] = ${shuffled(0)}; r[${row + block}] = ${shuffled(1)}; }`,
        );
      }
    }
    return `INLINE void turned_${v}(${v} *r, const ${element} *from, i64 step, i64 left) { ${lines.join(" ")} }`;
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
    const [v, bits] = [this.vector(element), this.vector(double ? "u64" : "u32")];
    const [fraction, bias, suffix] = double ? [52, 1023, ""] : [23, 127, "f"];
    const lanewise = (name: "sqrt" | "floor"): string => {
      const statement =
        assembly(this.processor.instructions, name, element, this.count) ??
        this.eachLane(`r[i] = __builtin_${name}${suffix}(a[i])`);
      return `INLINE ${v} ${name}_${v}(${v} a) { ${v} r = a; ${statement} return r; }`;
    };
    // A whole number added to 2^fraction stands in the low bits of the sum.
    const magic = (offset: number): string => `splat_${v}(${2 ** fraction + offset}.0)`;
    const magnitude = `((${bits})a & ${double ? "0x7fffffffffffffffull" : "0x7fffffffu"})`;
    return [
      lanewise("sqrt"),
      lanewise("floor"),
      `INLINE ${v} abs_${v}(${v} a) { return (${v})${magnitude}; }`,
      `INLINE ${v} exponent_${v}(${v} a) { return (${v})((${bits})a >> ${fraction} | (${bits})${magic(0)}) - ${magic(bias)}; }`,
      `INLINE ${v} twoTo_${v}(${v} n) { return (${v})((${bits})(n + ${magic(bias)}) << ${fraction}); }`,
    ];
  }

  /**
   * Without the instruction, the product is exact in f64, and a sum that is rounded to odd there rounds to f32 as the
   * exact one would (Boldo and Melquiond, 2008).
   */
  private fusedProduct(): string {
    const [v, wide, bits] = [this.vector("f32"), this.vector("f64"), this.vector("i64")];
    const x86 = (call: string): string =>
      `\n#if __has_builtin(__builtin_elementwise_fma)\nreturn __builtin_elementwise_fma(a, b, c);\n#else\nreturn ${call};\n#endif\n`;
    const [a, b, c] = [..."abc"].map((name) => `__builtin_convertvector(${name}, ${wide})`);
    const body = {
      avx512: x86("__builtin_ia32_vfmaddps512_mask(a, b, c, -1, 4)"),
      avx2: x86("__builtin_ia32_vfmaddps256(a, b, c)"),
      neon: '__asm__("fmla %0.4s, %1.4s, %2.4s" : "+w"(c) : "w"(a), "w"(b)); return c;',
      portable: `typedef f64 ${wide} __attribute__((vector_size(${8 * this.count})));
  ${wide} p = ${a} * ${b}, s = p + ${c}, t = s - p, lost = (p - (s - t)) + (${c} - t);
  ${bits} inexact = (lost < 0) | (lost > 0), inwards = inexact & ((lost < 0) ^ (s < 0));
  return __builtin_convertvector((${wide})(((${bits})s + inwards) | -inexact), ${v});`,
    }[this.processor.instructions];
    return `INLINE ${v} mulAdd_${v}(${v} a, ${v} b, ${v} c) { ${body} }`;
  }

  private widening(): string {
    const [narrow, wide] = [this.vector("f32"), this.vector("f64")];
    const statement =
      assembly(this.processor.instructions, "widen", "f64", this.count) ?? `r = __builtin_convertvector(a, ${wide});`;
    return `INLINE ${wide} widen_${narrow}(${narrow} a) { ${wide} r; ${statement} return r; }`;
  }

  /** The two halves of a 32-bit product share their multiplications once inlined. */
  private products(): string[] {
    const { count } = this;
    const [v, long, float] = (["u32", "u64", "f32"] as const).map((element) => this.vector(element));
    const even = assembly(this.processor.instructions, "evenProducts", "u32", count);
    const half = (name: string, word: number): string => {
      const widened = `__builtin_convertvector(a, ${long}) * __builtin_convertvector(b, ${long}) >> ${32 * word}`;
      const merged = times(count, (lane) => (lane & ~1) + word + (lane & 1) * count).join(", ");
      const paired = `(${v})SHUFFLE(${v}, even_${v}(a, b), even_${v}(odd_${v}(a), odd_${v}(b)), ${merged})`;
      return `INLINE ${v} ${name}_${v}(${v} a, ${v} b) { return ${even ? paired : `__builtin_convertvector(${widened}, ${v})`}; }`;
    };
    const helpers = [
      `INLINE ${float} even_${v}(${v} a, ${v} b) { ${float} r; ${even} return r; }`,
      `INLINE ${v} odd_${v}(${v} a) { return SHUFFLE(${v}, a, a, ${times(count, (lane) => lane | 1).join(", ")}); }`,
    ];
    return [...(even ? helpers : []), half("mulLow", 0), half("mulHigh", 1)];
  }
}
