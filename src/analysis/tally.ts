/**
 * Means and products of fluctuations at every site. The device sums a chunk of samples about the chunk's first, which
 * keeps f32 well conditioned. The host merges each chunk into the site's mean and sum of products about that mean
 * (Chan, Golub and LeVeque, 1979), and what that adds to the sum is the chunk's share of the batch.
 */
import {
  add,
  cellCount,
  equal,
  mul,
  type Real,
  readsField,
  select,
  sub,
  sum,
  times,
  writesField,
} from "../kernel/language/index.js";
import { Field } from "../kernel/runtime.js";
import type { Accumulator, Batches } from "./accumulators.js";
import { Binner, type Binning } from "./bins.js";
import type { Setting, Stored } from "./measurer.js";
import { listType, overSites, type Samples } from "./samples.js";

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
  /** Of each site: where it lies in a field, and how much of a value's base it has. */
  private readonly offsets: Int32Array;
  private readonly baseWeights: Float64Array;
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
    this.offsets = overSites(new Int32Array(own), sites.own, (site) => field.block.offsetOf(site));
    this.baseWeights = overSites(new Float64Array(own), sites.own, samples.baseWeight);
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
    const { plan, count, offsets, baseWeights, terms, means } = this;
    const { bases, scales } = plan.samples;
    const columns = await columnsOf(this.chunk);
    const chunkMeans = times(count, (value) => {
      const [origins, sums, base, scale] = [columns[value], columns[count + value], bases[value], scales[value]];
      const mean = new Float64Array(terms.length);
      for (let site = 0; site < mean.length; site++) {
        mean[site] = (base * baseWeights[site] + origins[offsets[site]] + sums[offsets[site]] / length) * scale;
      }
      return mean;
    });
    const weight = plan.centred ? (length * samplesBefore) / (length + samplesBefore) : length;
    const share = plan.centred ? 1 : 0;
    for (const [index, product] of plan.products.entries()) {
      const [sums, scale] = [columns[2 * count + index], this.scaleOf(product)];
      for (let site = 0; site < terms.length; site++) terms[site] = sums[offsets[site]] * scale;
      for (const [a, b, sign] of product) {
        const [sumA, sumB, nowA, nowB, meanA, meanB] = [
          columns[count + a],
          columns[count + b],
          chunkMeans[a],
          chunkMeans[b],
          means[a],
          means[b],
        ];
        for (let site = 0; site < terms.length; site++) {
          const between = (nowA[site] - share * meanA[site]) * (nowB[site] - share * meanB[site]);
          terms[site] += sign * (weight * between - (scale / length) * sumA[offsets[site]] * sumB[offsets[site]]);
        }
      }
      this.addToBatches((plan.withMeans ? count : 0) + index, this.normalised(terms), 1);
    }
    for (const [value, now] of chunkMeans.entries()) {
      if (plan.withMeans) this.addToBatches(value, now, length);
      const mean = means[value];
      for (let site = 0; site < mean.length; site++)
        mean[site] += ((now[site] - mean[site]) * length) / (length + samplesBefore);
    }
  }

  /** At this instant, over each binning: the values if the tally is of means, and else their plain products. */
  async now(): Promise<number[]> {
    const { plan, offsets, baseWeights, terms } = this;
    const { field, bases, scales, update } = plan.samples;
    await update();
    const columns = await columnsOf(field);
    const at = (value: number, site: number): number =>
      (bases[value] * baseWeights[site] + columns[value][offsets[site]]) * scales[value];
    const binned = (values: Float64Array): number[] => this.binner.means(values).flatMap((means) => [...means]);
    if (plan.withMeans) return bases.flatMap((_, value) => binned(terms.map((_, site) => at(value, site))));
    const productAt = (product: Product, site: number): number =>
      product.reduce((total, [a, b, sign]) => total + sign * at(a, site) * at(b, site), 0);
    return plan.products.flatMap((product) =>
      binned(this.normalised(terms.map((_, site) => productAt(product, site)))),
    );
  }

  /** In the input's units, with the bases, so that a run in another precision can go on with it. */
  async saveChunk(): Promise<Map<string, Accumulator>> {
    const { name, samples } = this.plan;
    const saved = (await columnsOf(this.chunk)).map((column, index): [string, Accumulator] => {
      const scale = this.scaleOfColumn(index);
      return [
        `${name} chunk ${index}`,
        { values: this.terms.map((_, site) => column[this.offsets[site]] * scale), sites: samples.sites },
      ];
    });
    const bases = Float64Array.from(samples.bases, (base, value) => base * samples.scales[value]);
    return new Map([...saved, [`${name} bases`, { values: bases }]]);
  }

  loadChunk(stored: Stored): void {
    const { name, samples } = this.plan;
    const { buffer, block, components } = this.chunk;
    const earlierBases = stored(`${name} bases`);
    for (let index = 0; index < components; index++) {
      const scale = this.scaleOfColumn(index);
      const moved = index < this.count ? earlierBases[index] / scale - samples.bases[index] : 0;
      for (const [site, value] of stored(`${name} chunk ${index}`, samples.sites).entries()) {
        buffer.staging[index * block.volume + this.offsets[site]] = value / scale + moved * this.baseWeights[site];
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

  private normalised(products: Float64Array): Float64Array {
    const { factors } = this.plan;
    if (factors) for (let site = 0; site < products.length; site++) products[site] *= factors[site];
    return products;
  }

  private addToBatches(output: number, values: Float64Array, times: number): void {
    const addTo = ({ open }: Batches, amounts: Float64Array): void => {
      for (let at = 0; at < open.length; at++) open[at] += times * amounts[at];
    };
    for (const [binning, means] of this.binner.means(values).entries()) addTo(this.binned[output][binning], means);
    if (this.plan.keepsSites) addTo(this.atSites[output], values);
  }
}

async function columnsOf({ buffer, block, components }: Field<Real[]>): Promise<ArrayLike<number>[]> {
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
