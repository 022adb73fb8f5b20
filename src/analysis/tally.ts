/**
 * Means and products of fluctuations at every site. The device sums a chunk of samples about the chunk's first, which
 * keeps f32 well conditioned. The host merges each chunk into the site's mean and sum of products about that mean
 * (Chan, Golub and LeVeque, 1979), and what that adds to the sum is the chunk's share of the batch.
 */

import type { Numbers } from "../kernel/devices/device.js";
import {
  add,
  type Box,
  cellCount,
  equal,
  mul,
  type Real,
  readsField,
  select,
  sub,
  sum,
  type Triple,
  times,
  writesField,
} from "../kernel/language/index.js";
import { Field } from "../kernel/runtime.js";
import { listType } from "../solvers/field-space.js";
import type { Accumulator, Batches } from "./accumulators.js";
import { Binner, type Binning } from "./bins.js";
import type { Setting, Stored } from "./measurer.js";
import { overSites, type Samples } from "./samples.js";
import { addProducts, addScaled, gatherSites, multiply } from "./site-loops.js";

/** A sum of terms, each two values and a sign. All its terms have the same unit. */
export type Product = [number, number, number][];

export interface TallyPlan {
  name: string;
  samples: Samples;
  products: Product[];
  binnings: Binning[];
  /** Whether the means are wanted too. They then come before the products. */
  withMeans: boolean;
  /** Whether products are taken about the mean over time. */
  centred: boolean;
  keepsSites: boolean;
  /** A factor of the products at each of this patch's sites. */
  factors?: Float64Array;
}

export class Tally {
  /** For each mean and product: over each binning, and at every site if that is kept. */
  readonly binned: Batches[][];
  readonly atSites: Batches[];
  readonly binner: Binner;
  private readonly count: number;
  private readonly means: Float64Array[];
  /** Of each value its first sample and its sum about that, and then the sums of the products. */
  private readonly chunk: Field<Real[]>;
  private readonly launch: (first: boolean) => void;
  /** Where each row of sites starts in a field, and how much of a value's base each site has. */
  private readonly rows: Int32Array;
  private readonly baseWeights: Float64Array;
  /** Room for each value's sum in a chunk and for its mean there, and for the terms of one product. */
  private readonly sums: Float64Array[];
  private readonly chunkMeans: Float64Array[];
  private readonly terms: Float64Array;

  constructor(
    { samplers: { patch }, accumulators }: Setting,
    private readonly plan: TallyPlan,
  ) {
    const { name, samples, products, binnings } = plan;
    const { field, sites } = samples;
    const count = field.components;
    this.count = count;
    const outputs = (plan.withMeans ? count : 0) + products.length;
    this.binner = new Binner(patch.communicator, binnings, cellCount(sites.cells));
    this.binned = times(outputs, (output) =>
      binnings.map((each, at) => accumulators.batches(`${name} ${output} bins ${at}`, each.count)),
    );
    this.atSites = plan.keepsSites ? times(outputs, (output) => accumulators.batches(`${name} ${output}`, sites)) : [];
    this.means = times(count, (value) => accumulators.array(`${name} mean ${value}`, sites));
    const own = cellCount(sites.own.size);
    const firsts: Box = { low: sites.own.low, size: sites.own.size.with(0, Math.min(1, own)) as Triple };
    this.rows = overSites(new Int32Array(cellCount(firsts.size)), firsts, (site) => field.block.offsetOf(site));
    this.baseWeights = overSites(new Float64Array(own), sites.own, samples.baseWeight);
    [this.sums, this.chunkMeans] = times(2, () => times(count, () => new Float64Array(own)));
    this.terms = new Float64Array(own);

    const type = listType(2 * count + products.length);
    this.chunk = new Field(patch.runtime.device, field.block, type);
    const signature = { values: readsField(field.type), chunk: writesField(type), first: "int" } as const;
    const launch = patch.runtime.gridKernel(field.block, `sum ${name}`, signature, ({ values, chunk, first }) => {
      const [before, starts] = [chunk.get(), equal(first, 1)];
      const origins = values.map((value, at) => select(starts, value, before[at]));
      const changes = values.map((value, at) => sub(value, origins[at]));
      const terms = [
        ...changes,
        ...products.map((product) => sum(product.map(([a, b, sign]) => mul(sign, mul(changes[a], changes[b]))))),
      ];
      chunk.set([...origins, ...terms.map((term, at) => select(starts, 0, add(before[count + at], term)))]);
    });
    this.launch = (first) => launch({ values: field, chunk: this.chunk, first: Number(first) });
  }

  async sample(first: boolean): Promise<void> {
    await this.plan.samples.update();
    this.launch(first);
  }

  async addChunk(length: number, samplesBefore: number): Promise<void> {
    const { plan, count, rows, terms, means, sums, chunkMeans } = this;
    const columns = await columnsOf(this.chunk);
    for (const [value, mean] of chunkMeans.entries()) {
      gatherSites(sums[value], columns[count + value], rows, plan.samples.scales[value]);
      addScaled(this.withBase(mean, columns[value], value), 1 / length, sums[value]);
      if (plan.withMeans) this.addToBatches(value, mean, length);
      if (!plan.centred) continue;
      // From here on it is the chunk's mean less that of the samples before.
      addScaled(mean, -1, means[value]);
      addScaled(means[value], length / (length + samplesBefore), mean);
    }
    const weight = plan.centred ? (length * samplesBefore) / (length + samplesBefore) : length;
    for (const [index, product] of plan.products.entries()) {
      gatherSites(terms, columns[2 * count + index], rows, this.scaleOf(product));
      for (const [a, b, sign] of product) {
        addProducts(terms, -sign / length, sums[a], sums[b]);
        addProducts(terms, sign * weight, chunkMeans[a], chunkMeans[b]);
      }
      if (plan.factors) multiply(terms, plan.factors);
      this.addToBatches((plan.withMeans ? count : 0) + index, terms, 1);
    }
  }

  /** At this instant, over each binning: the values if the tally is of means, and else their plain products. */
  async now(): Promise<number[]> {
    const { plan, terms } = this;
    await plan.samples.update();
    const values = (await columnsOf(plan.samples.field)).map((column, value) =>
      this.withBase(this.chunkMeans[value], column, value),
    );
    const binned = (atSites: Float64Array): number[] => this.binner.means(atSites).flatMap((means) => [...means]);
    if (plan.withMeans) return values.flatMap(binned);
    return plan.products.flatMap((product) => {
      terms.fill(0);
      for (const [a, b, sign] of product) addProducts(terms, sign, values[a], values[b]);
      if (plan.factors) multiply(terms, plan.factors);
      return binned(terms);
    });
  }

  /** In the input's units, with the bases, so that a run in another precision can go on with it. */
  async saveChunk(): Promise<Map<string, Accumulator>> {
    const { name, samples } = this.plan;
    const saved = (await columnsOf(this.chunk)).map((column, index): [string, Accumulator] => {
      const scale = this.scaleOfColumn(index);
      return [
        `${name} chunk ${index}`,
        { values: gatherSites(this.terms.slice(), column, this.rows, scale), sites: samples.sites },
      ];
    });
    const bases = Float64Array.from(samples.bases, (base, value) => base * samples.scales[value]);
    return new Map([...saved, [`${name} bases`, { values: bases }]]);
  }

  loadChunk(stored: Stored): void {
    const { name, samples } = this.plan;
    const { buffer, block, components } = this.chunk;
    const [length] = samples.sites.own.size;
    const earlierBases = stored(`${name} bases`);
    for (let index = 0; index < components; index++) {
      const scale = this.scaleOfColumn(index);
      const moved = index < this.count ? earlierBases[index] / scale - samples.bases[index] : 0;
      for (const [site, value] of stored(`${name} chunk ${index}`, samples.sites).entries()) {
        const place = this.rows[Math.floor(site / length)] + (site % length);
        buffer.staging[index * block.volume + place] = value / scale + moved * this.baseWeights[site];
      }
    }
    buffer.upload(buffer.staging);
  }

  private scaleOf([[a, b]]: Product): number {
    return this.plan.samples.scales[a] * this.plan.samples.scales[b];
  }

  private scaleOfColumn(index: number): number {
    const { count, plan } = this;
    return index < 2 * count ? plan.samples.scales[index % count] : this.scaleOf(plan.products[index - 2 * count]);
  }

  /** A value at each site, in the input's units. */
  private withBase(into: Float64Array, column: Numbers, value: number): Float64Array {
    const { bases, scales } = this.plan.samples;
    gatherSites(into, column, this.rows, scales[value]);
    if (bases[value] !== 0) addScaled(into, bases[value] * scales[value], this.baseWeights);
    return into;
  }

  private addToBatches(output: number, values: Float64Array, factor: number): void {
    for (const [binning, means] of this.binner.means(values).entries())
      addScaled(this.binned[output][binning].open, factor, means);
    if (this.plan.keepsSites) addScaled(this.atSites[output].open, factor, values);
  }
}

async function columnsOf({ buffer, block, components }: Field<Real[]>): Promise<Numbers[]> {
  const all = await buffer.download();
  return times(components, (index) => all.subarray(index * block.volume, (index + 1) * block.volume));
}

/** What a measurer that is built on a tally leaves to it. */
export function sampledBy(tally: Tally): Pick<Tally, "sample" | "addChunk" | "saveChunk" | "loadChunk"> {
  return {
    sample: (first) => tally.sample(first),
    addChunk: (length, samplesBefore) => tally.addChunk(length, samplesBefore),
    saveChunk: () => tally.saveChunk(),
    loadChunk: (stored) => tally.loadChunk(stored),
  };
}
