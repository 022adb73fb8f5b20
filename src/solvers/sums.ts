/**
 * Sums over the whole grid that have the same bits on any patches, in one round trip (Demmel and Nguyen, 2015). A term is
 * cut into digits of 16 bits at fixed places, and digits are added as integers, which is exact in any order. Each patch
 * keeps the few places from its largest term down, and the sum keeps those from the largest of all.
 */
import type { Patch } from "../grid/patch.js";
import type { DeviceBuffer } from "../kernel/devices/device.js";
import {
  abs,
  add,
  Block,
  cellCount,
  convert,
  finite,
  floor,
  type Inside,
  type Int,
  type Kernel,
  type List,
  less,
  max,
  min,
  mul,
  neg,
  quotient,
  type Real,
  readsArray,
  readsList,
  remainder,
  type Signature,
  select,
  sub,
  times,
  wholeBox,
  writesArray,
  writesList,
} from "../kernel/language/index.js";
import type { Outside } from "../kernel/runtime.js";
import { allGather } from "../parallel/communicator.js";

const BASE = 2 ** 16;
/** A term below this share of the base has no digit in the place above. */
const HEADROOM = 2 ** 14;
/** The places run from BASE to the power of minus half their number. All but the top digit are full. */
const FORMATS = { f32: { places: 15, digits: 4 }, f64: { places: 127, digits: 5 } };
/** A lane adds up `depth` terms, and this many lanes take neighbouring ones. Its total is handed on in two halves. */
const LANES = { together: 16, leastDepth: 256, most: 2 ** 15, half: 2 ** 15 };
const SUMS_AT_ONCE = 64;

const WALK = {
  terms: readsArray("real"),
  powers: readsList("real"),
  totals: writesList("int"),
  slot: "int",
  depth: "int",
} as const;

/** A lane is a cell, and those of a row take neighbouring terms. */
function eachTerm(kernel: Kernel, terms: List<"real">, depth: Int, use: (term: Real) => void): void {
  const [lane, group] = kernel.cell;
  kernel.loop(0, depth, (turn) => use(terms.get(add(lane, mul(LANES.together, add(turn, mul(group, depth)))))));
}

export class Sums {
  private static readonly made = new WeakMap<Patch, Sums>();
  private readonly format: { places: number; digits: number };
  /** Of each sum: minus its top place, then both halves of each digit. */
  private readonly totals: DeviceBuffer;
  private readonly width: number;
  private readonly terms: DeviceBuffer;
  private readonly addUp: (slot: number) => void;
  private queued = 0;

  static of(patch: Patch): Sums {
    if (!Sums.made.has(patch)) Sums.made.set(patch, new Sums(patch));
    return Sums.made.get(patch) as Sums;
  }

  private constructor(private readonly patch: Patch) {
    const { runtime } = patch;
    const { device } = runtime;
    const cells = cellCount(patch.block.box.size);
    this.format = FORMATS[device.precision];
    const { places, digits } = this.format;
    this.width = 1 + 2 * digits;
    this.totals = device.allocate("int", SUMS_AT_ONCE * this.width);
    const rows = Math.ceil(cells / LANES.together);
    const depth = Math.max(Math.min(rows, LANES.leastDepth), Math.ceil(cells / LANES.most) + 1);
    const lanes = wholeBox([LANES.together, Math.ceil(rows / depth), 1]);
    const block = new Block({ cells: lanes.size, flat: [false, false, true] }, lanes, 0);
    this.terms = device.allocate("real", cellCount(lanes.size) * depth);
    const powers = device.allocate("real", places);
    powers.upload(Float64Array.from({ length: places }, (_, place) => this.unitOf(place)));

    const findTop = runtime.gridKernel(
      block,
      "largest term",
      WALK,
      ({ terms, powers, totals, slot, depth }, kernel) => {
        const [largest, broken] = [kernel.variable("real", 0), kernel.variable("int", 0)];
        eachTerm(kernel, terms, depth, (term) => {
          largest.set(max(largest.get(), abs(term)));
          broken.set(select<"int">(finite(term), broken.get(), places));
        });
        const size = mul(1 / HEADROOM, largest.get());
        let top: Int = 0;
        for (let stride = (places + 1) / 2; stride >= 1; stride /= 2)
          top = select<"int">(less(size, powers.get(add(top, stride - 1))), top, add(top, stride), "int");
        totals.atomicMin(slot, neg(max<"int">(top, broken.get())));
      },
    );
    const addDigits = runtime.gridKernel(
      block,
      "add digits",
      WALK,
      ({ terms, powers, totals, slot, depth }, kernel) => {
        const scale = powers.get(add(places - 1, max<"int">(totals.get(slot), 1 - places)));
        const sums = times(digits, () => kernel.variable("int", 0));
        eachTerm(kernel, terms, depth, (term) => {
          // Only a sum that is broken anyway goes past these bounds.
          let rest = max(min(mul(scale, select(finite(term), term, 0)), HEADROOM), -HEADROOM);
          for (const each of sums) {
            const digit = floor(add(rest, 0.5));
            each.set(add(each.get(), convert(digit, "int")));
            rest = mul(BASE, sub(rest, digit));
          }
        });
        for (const [index, total] of sums.map((each) => each.get()).entries()) {
          totals.atomicAdd(add(slot, 1 + 2 * index), quotient(total, LANES.half));
          totals.atomicAdd(add(slot, 2 + 2 * index), remainder(total, LANES.half));
        }
      },
    );
    const given = { terms: this.terms, powers, totals: this.totals, depth, slot: 0 };
    this.addUp = (slot) => {
      given.slot = slot * this.width;
      findTop(given);
      addDigits(given);
    };
  }

  /** Gives what queues the sum of a term over all cells. */
  kernel<S extends Signature>(
    name: string,
    signature: S,
    term: (given: Inside<S>, kernel: Kernel) => Real,
  ): (given: Outside<S>) => void {
    const own = { summed: writesArray("real") };
    const launch = this.patch.kernel<Signature>(name, { ...signature, ...own }, (given, kernel) =>
      (given as unknown as Inside<typeof own>).summed.set(kernel.position, term(given as Inside<S>, kernel)),
    );
    return (given) => {
      if (this.queued === SUMS_AT_ONCE) throw new Error(`at most ${SUMS_AT_ONCE} sums can wait`);
      launch({ ...given, summed: this.terms } as Outside<Signature>);
      this.addUp(this.queued++);
    };
  }

  /** Of those that were queued, in order; NaN where a term was not finite. Every patch must call it. */
  async results(): Promise<number[]> {
    const { width, queued, totals } = this;
    const all = allGather(this.patch.communicator, (await totals.download(queued * width)).slice());
    totals.upload(new Int32Array(queued * width));
    this.queued = 0;
    return times(queued, (sum) => {
      const tops = all.map((each) => -each[sum * width]);
      const top = Math.max(...tops);
      if (top >= this.format.places) return Number.NaN;
      let total = 0;
      for (let digit = this.format.digits - 1; digit >= 0; digit--) {
        const halves = (each: ArrayLike<number>, patch: number): number => {
          const at = sum * width + 1 + 2 * (digit - top + tops[patch]);
          return at > sum * width ? LANES.half * each[at] + each[at + 1] : 0;
        };
        total = total / BASE + all.reduce((part, each, patch) => part + halves(each, patch), 0);
      }
      return total * this.unitOf(top);
    });
  }

  private unitOf(place: number): number {
    return 2 ** (16 * (place - (this.format.places - 1) / 2));
  }
}
