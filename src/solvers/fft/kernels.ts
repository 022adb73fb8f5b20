/**
 * The three kernels of every transform. Each works on many lines at once, and neighbouring lanes or threads take
 * neighbouring lines, so no line is treated differently from another, wherever it lies.
 */
import type { DeviceBuffer } from "../../kernel/devices/device.js";
import {
  add,
  Block,
  type Inside,
  type Int,
  type Kernel,
  mul,
  type Real,
  readsArray,
  remainder,
  type Signature,
  sub,
  sum,
  type Triple,
  times,
  wholeBox,
  writesArray,
} from "../../kernel/language/index.js";
import type { GridKernel, Outside, Runtime } from "../../kernel/runtime.js";
import { type Complex, dft, product } from "./butterfly.js";

/** Entry (a, b, c) of a box is at start + a strides[0] + b strides[1] + c strides[2]. */
export interface View {
  buffer: DeviceBuffer;
  start: number;
  strides: Triple;
}

/** A view of lines along its second index. A complex value has its imaginary part this much further on. */
export interface Lines extends View {
  imaginary: number;
}

/** For each row that a map gives, the same number of terms: where each is in a line, and its weight. */
export interface MapTables {
  rows: number;
  terms: number;
  sources: DeviceBuffer;
  weights: DeviceBuffer;
}

const ANY_BOX = new Block({ cells: [1, 1, 1], flat: [false, false, false] }, wholeBox([1, 1, 1]), 0);
/** A thread that copies against the grain takes this many neighbours, so that it uses all that it fetches. */
const RUN = 8;
/** It goes along so many rows of its source at once, which is few enough for a processor to foresee them. */
const BAND = 32;

const ENDS = {
  from: readsArray("real"),
  fromStart: "int",
  from0: "int",
  from1: "int",
  from2: "int",
  fromImaginary: "int",
  to: writesArray("real"),
  toStart: "int",
  to1: "int",
  to2: "int",
  toImaginary: "int",
} as const;

/** Where entry b of the cell's own line is, at each end. The first stride is 1, unless the source is `strided`. */
function ends(
  given: Inside<typeof ENDS>,
  [a, , c]: Triple<Int>,
  strided = false,
): Record<"source" | "target", (b: Int) => Int> {
  return {
    source: (b) =>
      sum<"int">([given.fromStart, mul(c, given.from2), mul(b, given.from1), strided ? mul(a, given.from0) : a]),
    target: (b) => sum<"int">([given.toStart, mul(c, given.to2), mul(b, given.to1), a]),
  };
}

export class LineKernels {
  private static readonly ofRuntime = new WeakMap<Runtime, LineKernels>();
  private readonly built = new Map<string, GridKernel<Signature>>();
  private readonly given: Record<string, number | DeviceBuffer> = {};
  private readonly box = wholeBox([0, 0, 0]);

  static of(runtime: Runtime): LineKernels {
    if (!LineKernels.ofRuntime.has(runtime)) LineKernels.ofRuntime.set(runtime, new LineKernels(runtime));
    return LineKernels.ofRuntime.get(runtime) as LineKernels;
  }

  private constructor(readonly runtime: Runtime) {}

  /** Of a box whose first index has stride 1 in the target. */
  copy(from: View, to: View, [across, length, depth]: Triple): void {
    const strided = from.strides[0] !== 1;
    if (strided && depth === 1 && across > BAND && across % BAND === 0) {
      const banded = (view: View): View => ({
        ...view,
        strides: view.strides.with(2, BAND * view.strides[0]) as Triple,
      });
      this.copy(banded(from), banded(to), [BAND, length, across / BAND]);
      return;
    }
    const runs = strided && from.strides[1] === 1 ? Math.floor(length / RUN) : 0;
    for (const run of runs > 0 ? [RUN, 1] : [1]) {
      this.given.first = run === 1 ? RUN * runs : 0;
      const signature = { ...ENDS, first: "int" } as const;
      const launch = this.kernel(`FFT copy ${run}${strided ? " strided" : ""}`, signature, (given, { cell }) => {
        const { source, target } = ends(given, cell, strided);
        const first = add(given.first, mul(run, cell[1]));
        for (let step = 0; step < run; step++)
          given.to.set(target(add(first, step)), given.from.get(add(source(first), step)));
      });
      this.launch(launch, from, to, across, run === 1 ? length - RUN * runs : runs, depth);
    }
  }

  /** Source and target have a row for each real value, and no `imaginary`. */
  map({ rows, terms, sources, weights }: MapTables, from: View, to: View, across: number, depth: number): void {
    const signature = { ...ENDS, sources: readsArray("int"), weights: readsArray("real") };
    const launch = this.kernel(`FFT map ${terms}`, signature, (given, { cell }) => {
      const { source, target } = ends(given, cell);
      const entries = times(terms, (term) => add(mul(terms, cell[1]), term));
      given.to.set(
        target(cell[1]),
        sum(entries.map((entry) => mul(given.weights.get(entry), given.from.get(source(given.sources.get(entry)))))),
      );
    });
    Object.assign(this.given, { sources, weights });
    this.launch(launch, from, to, across, rows, depth);
  }

  /**
   * One pass of Stockham's scheme, which needs no reordering. `done` is the product of the radices before it, and
   * `roots` has the roots of unity of the whole length. The first pass needs none, and scales instead.
   */
  pass(
    pass: { radix: number; done: number; length: number; scale: number; roots: DeviceBuffer },
    from: Lines,
    to: Lines,
    across: number,
    depth: number,
  ): void {
    const { radix, done, length, scale, roots } = pass;
    const kind = done > 1 ? "later" : scale === 1 ? "first" : "first scaled";
    const signature = {
      ...ENDS,
      roots: readsArray("real"),
      done: "int",
      apart: "int",
      rootStep: "int",
      scale: "real",
    } as const;
    const launch = this.kernel(`FFT radix ${radix} ${kind}`, signature, (given, { cell }) => {
      const { source, target } = ends(given, cell);
      const k = kind === "later" ? remainder(cell[1], given.done) : 0;
      const pair = (list: { get(index: Int): Real }, at: Int, apart: Int): Complex => [
        list.get(at),
        list.get(add(at, apart)),
      ];
      const values = times(radix, (term): Complex => {
        const value = pair(given.from, source(add(cell[1], mul(term, given.apart))), given.fromImaginary);
        if (kind === "first scaled") return [mul(given.scale, value[0]), mul(given.scale, value[1])];
        return kind === "first" || term === 0
          ? value
          : product(value, pair(given.roots, mul(2 * term, mul(k, given.rootStep)), 1));
      });
      for (const [term, [real, imaginary]] of dft(values).entries()) {
        const at = target(sum<"int">([mul(radix, sub(cell[1], k)), k, mul(term, given.done)]));
        given.to.set(at, real);
        given.to.set(add(at, given.toImaginary), imaginary);
      }
    });
    const { given } = this;
    Object.assign(given, { roots, done, scale, apart: length / radix, rootStep: length / (radix * done) });
    [given.fromImaginary, given.toImaginary] = [from.imaginary, to.imaginary];
    this.launch(launch, from, to, across, length / radix, depth);
  }

  private kernel<S extends Signature>(
    name: string,
    signature: S,
    body: (given: Inside<S>, kernel: Kernel) => void,
  ): GridKernel<Signature> {
    if (!this.built.has(name))
      this.built.set(name, this.runtime.gridKernel(ANY_BOX, name, signature, body) as GridKernel<Signature>);
    return this.built.get(name) as GridKernel<Signature>;
  }

  private launch(launch: GridKernel<Signature>, from: View, to: View, ...size: Triple): void {
    const { given, box } = this;
    [given.from, given.fromStart, given.to, given.toStart] = [from.buffer, from.start, to.buffer, to.start];
    [given.from0, given.from1, given.from2] = from.strides;
    [, given.to1, given.to2] = to.strides;
    box.size = size;
    launch(given as Outside<Signature>, box);
  }
}
