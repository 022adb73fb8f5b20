/** Puts components of the state, or their spectra, into fields on the device. Statistics that want the same share them. */
import type { Patch } from "../grid/patch.js";
import type { Scales } from "../input/units.js";
import { baseOf, deviationOf } from "../kernel/language/arithmetic.js";
import {
  type Box,
  cellCount,
  type Inside,
  type Kernel,
  type Real,
  type Signature,
  type Triple,
  times,
  writesField,
} from "../kernel/language/index.js";
import type { Field, Outside } from "../kernel/runtime.js";
import { boxesOf } from "../parallel/partition.js";
import { Fourier } from "../solvers/fft/index.js";
import { listType } from "../solvers/field-space.js";
import type { Sites } from "./accumulators.js";
import type { Component } from "./components.js";
import type { Shape } from "./shape.js";

/** A model's state, as statistics see it. */
export interface Subject {
  components: Component[];
  scales: Scales;
  signature: Signature;
  fields: Outside<Signature>;
  valueOf(component: Component, state: Inside<Signature>, kernel: Kernel): Real;
  /** Whatever must be done before these components can be computed. */
  preparation(components: Component[]): (() => Promise<void> | void) | undefined;
}

/** Value `v` of a site is (field + bases[v] × baseWeight) × scales[v], in the input's units. */
export interface Samples {
  field: Field<Real[]>;
  sites: Sites;
  /** The values of each component: 2 if they are complex, the real part first. */
  parts: number;
  bases: number[];
  scales: number[];
  baseWeight(site: Triple): number;
  /** Brings the field up to the step that the run is at. */
  update(): Promise<void>;
}

/** Something of each site of a box, in storage order. The cell that `value` is given is used again. */
export function overSites<T extends { [index: number]: number }>(
  into: T,
  { low, size }: Box,
  value: (site: Triple) => number,
): T {
  const site: Triple = [0, 0, 0];
  let at = 0;
  for (site[2] = low[2]; site[2] < low[2] + size[2]; site[2]++) {
    for (site[1] = low[1]; site[1] < low[1] + size[1]; site[1]++) {
      for (site[0] = low[0]; site[0] < low[0] + size[0]; site[0]++) into[at++] = value(site);
    }
  }
  return into;
}

export class Samplers {
  private readonly made = new Map<string, Samples>();

  constructor(
    readonly patch: Patch,
    readonly subject: Subject,
  ) {}

  inCells(components: Component[]): Samples {
    return this.shared([components], () => {
      const { patch, subject } = this;
      const type = listType(components.length);
      const field = patch.field(type);
      let bases: number[] = [];
      const own = { sampled: writesField(type) };
      const launch = patch.kernel<Signature>("sample fields", { ...subject.signature, ...own }, (state, kernel) => {
        const values = components.map((each) => subject.valueOf(each, state, kernel));
        bases = values.map(baseOf);
        (state as unknown as Inside<typeof own>).sampled.set(values.map(deviationOf));
      });
      const [given, prepare] = [
        { ...subject.fields, sampled: field } as unknown as Outside<Signature>,
        subject.preparation(components),
      ];
      return {
        field,
        sites: { cells: patch.grid.cells, boxes: boxesOf(patch.partition), own: patch.block.box },
        parts: 1,
        bases,
        scales: components.map(({ quantity }) => subject.scales.of(quantity)),
        baseWeight: () => 1,
        async update() {
          await prepare?.();
          launch(given);
        },
      };
    });
  }

  inModes(components: Component[], { region, transforms, halved }: Shape): Samples {
    return this.shared([components, region, transforms], () => {
      const cells = this.inCells(components);
      const fourier = new Fourier(this.patch, { transforms, region, components: components.length });
      const parts = halved === undefined ? 1 : 2;
      return {
        field: fourier.spectrum,
        sites: { cells: fourier.modeCounts, boxes: fourier.modeBoxes, own: fourier.spectrum.block.box },
        parts,
        bases: cells.bases.flatMap((base) => [base, 0].slice(0, parts)),
        scales: cells.scales.flatMap((scale) => times(parts, () => scale)),
        baseWeight: (site) => (site.some(Boolean) ? 0 : cellCount(region.size)),
        async update() {
          await cells.update();
          await fourier.forward(cells.field);
        },
      };
    });
  }

  private shared(description: unknown[], make: () => Samples): Samples {
    const key = JSON.stringify(description);
    const known = this.made.get(key);
    if (known) return known;
    const samples = make();
    let updatedAt = -1;
    const update = async (): Promise<void> => {
      if (updatedAt === this.patch.runtime.step) return;
      updatedAt = this.patch.runtime.step;
      await samples.update();
    };
    this.made.set(key, { ...samples, update });
    return this.made.get(key) as Samples;
  }
}
