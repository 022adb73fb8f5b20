/**
 * Means over groups of sites that do not depend on how the sites are shared out. Each term is cut into two parts that
 * are whole multiples of units fixed by the largest term, with so few bits that their sums are exact in any order.
 */
import { allGather, type Communicator } from "../parallel/communicator.js";

export interface Binning {
  count: number;
  /** For each of this patch's sites, its bin, or -1; and how many sites it stands for, if not one. */
  bins: Int32Array;
  weights?: Uint8Array;
}

const MANTISSA = 53;

function largestOf(values: Float64Array): number {
  let largest = 0;
  for (let site = 0; site < values.length; site++)
    if (Math.abs(values[site]) > largest) largest = Math.abs(values[site]);
  return largest;
}

/** The sums of the coarse and of the fine parts in each bin. A run of sites in one bin is summed in registers. */
function partsOf(values: Float64Array, { count, bins, weights }: Binning, coarse: number, fine: number): Float64Array {
  const parts = new Float64Array(2 * count);
  for (let site = 0; site < values.length; ) {
    const bin = bins[site];
    let highs = 0;
    let lows = 0;
    do {
      const value = weights ? weights[site] * values[site] : values[site];
      const high = value + coarse - coarse;
      highs += high;
      lows += value - high + fine - fine;
    } while (++site < values.length && bins[site] === bin);
    if (bin < 0) continue;
    parts[2 * bin] += highs;
    parts[2 * bin + 1] += lows;
  }
  return parts;
}

export class Binner {
  /** The sites that each bin stands for. */
  readonly sizes: Float64Array[];
  private readonly bits: number;

  constructor(
    private readonly communicator: Communicator,
    readonly binnings: Binning[],
    allSites: number,
  ) {
    // A site may stand for two, and a sum must keep a bit to spare.
    this.bits = MANTISSA - Math.ceil(Math.log2(allSites)) - 3;
    this.sizes = binnings.length > 0 ? this.sums(new Float64Array(binnings[0].bins.length).fill(1)) : [];
  }

  /** For each binning, the mean in each bin of a value at each site. Every patch must call it. */
  means(values: Float64Array): Float64Array[] {
    return this.sums(values).map((sums, binning) => sums.map((sum, bin) => sum / this.sizes[binning][bin]));
  }

  private sums(values: Float64Array): Float64Array[] {
    const exponent = Math.ceil(Math.log2(Math.max(...allGather(this.communicator, largestOf(values))) || 1));
    // Adding and taking away 1.5 × 2⁵² units rounds to whole units.
    const [coarse, fine] = [1, 2].map((part) => 1.5 * 2 ** (exponent - part * this.bits + MANTISSA - 1));
    const own = this.binnings.map((binning) => partsOf(values, binning, coarse, fine));
    const all = allGather(this.communicator, own);
    return this.binnings.map(({ count }, binning) => {
      const part = (at: number): number => all.reduce((sum, parts) => sum + parts[binning][at], 0);
      return Float64Array.from({ length: count }, (_, bin) => part(2 * bin) + part(2 * bin + 1));
    });
  }
}
