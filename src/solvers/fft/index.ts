/**
 * Transforms of fields, an axis at a time. Before an axis that the patches cut, the values are handed to boxes that are
 * whole along it. The order of the axes, and all that happens to a line, is the same on any cut.
 */
import type { Patch } from "../../grid/patch.js";
import type { DeviceBuffer } from "../../kernel/devices/device.js";
import {
  AXES,
  type Axis,
  Block,
  type Box,
  cellCount,
  overlap,
  perAxis,
  type Real,
  type Triple,
  times,
} from "../../kernel/language/index.js";
import { Field } from "../../kernel/runtime.js";
import { boxesOf } from "../../parallel/partition.js";
import { LineKernels, type Lines } from "./kernels.js";
import { LineTransform } from "./lines.js";
import { complexSteps, plainSteps, realSteps, type Transform } from "./recipes.js";
import { boxesWholeAlong, type Locator, NO_BOX, transposer } from "./transpose.js";

export interface FourierPlan {
  transforms: Triple<Transform>;
  /** The cells that are transformed; j counts from its low corner. By default the whole grid. */
  region?: Box;
  components: number;
  /** Whether each component of the field has a real and then an imaginary part. */
  complex?: boolean;
  /** An axis without a transform that the spectrum should have whole on each patch, to solve along it. */
  whole?: Axis;
}

/** The values between two steps. At first they are in the caller's field, and there is none here. */
interface Stand {
  cells: Triple;
  boxes: Box[];
  parts: number;
  field?: Field<Real[]>;
}

type Move = (from: Locator, to: Locator) => Promise<void> | void;

/** A step is built when it is first taken, as many users never go back. */
interface Link {
  ends: [Stand, Stand];
  build(backward: boolean): Move;
  built: Move[];
}

export class Fourier {
  /** Of a real field, only the modes 0 to n/2 are kept along the first "fourier" axis. A "sum" axis has one. */
  readonly modeCounts: Triple;
  /** Of each patch. Some may be empty. */
  readonly modeBoxes: Box[];
  /** Over this patch's modes. If the field is complex or any axis is "fourier", each component has two parts. */
  readonly spectrum: Field<Real[]>;
  private readonly kernels: LineKernels;
  private readonly corner: Triple;
  private readonly links: Link[] = [];
  private stand: Stand;

  constructor(
    private readonly patch: Patch,
    private readonly plan: FourierPlan,
  ) {
    const { transforms, region = { low: [0, 0, 0], size: patch.grid.cells }, whole } = plan;
    this.kernels = LineKernels.of(patch.runtime);
    this.corner = region.low;
    const inRegion = (box?: Box): Box =>
      box ? { low: perAxis((axis) => box.low[axis] - region.low[axis]), size: box.size } : NO_BOX;
    this.stand = {
      cells: region.size,
      boxes: boxesOf(patch.partition).map((box) => inRegion(overlap(box, region))),
      parts: plan.complex ? 2 : 1,
    };

    // Sums go first, as they leave least for the others.
    const order = AXES.filter((axis) => transforms[axis] !== "none").sort(
      (a, b) => Number(transforms[b] === "sum") - Number(transforms[a] === "sum"),
    );
    const all = whole === undefined ? order : [...order, whole];
    for (const [index, axis] of all.entries()) {
      const { cells, boxes } = this.stand;
      if (boxes.some(({ size }) => cellCount(size) > 0 && size[axis] < cells[axis])) {
        this.handTo(boxesWholeAlong(cells, axis, all.slice(index + 1), boxes.length));
      }
      if (index < order.length) this.transform(axis);
    }
    if (!this.stand.field) this.handTo(this.stand.boxes);
    [this.modeCounts, this.modeBoxes, this.spectrum] = [
      this.stand.cells,
      this.stand.boxes,
      this.stand.field as Field<Real[]>,
    ];
  }

  /** Of the stored values of a field on the patch. Every patch must call it. */
  async forward(field: Field<Real[]>): Promise<void> {
    for (const link of this.links) await this.take(link, field, false);
  }

  /** Undoes `forward`, into the region of a field. It uses the spectrum up. */
  async inverse(field: Field<Real[]>): Promise<void> {
    for (const link of this.links.toReversed()) await this.take(link, field, true);
  }

  private take(link: Link, given: Field<Real[]>, backward: boolean): Promise<void> | void {
    const [before, after] = link.ends.map(({ field }): Locator => {
      const { block, buffer } = field ?? given;
      const corner = field ? [0, 0, 0] : this.corner;
      return (component, low) => ({
        buffer,
        strides: block.strides,
        start: component * block.volume + block.offsetOf(perAxis((axis) => low[axis] + corner[axis])),
      });
    });
    link.built[Number(backward)] ??= link.build(backward);
    return backward ? link.built[1](after, before) : link.built[0](before, after);
  }

  private advance(next: Stand, build: Link["build"]): void {
    const { cells, boxes, parts } = next;
    const block = new Block(
      { cells, flat: perAxis((axis) => cells[axis] === 1) },
      boxes[this.patch.communicator.rank],
      0,
    );
    const type = { reference: times(parts * this.plan.components, () => 0) };
    const stand = { ...next, field: next.field ?? new Field<Real[]>(this.patch.runtime.device, block, type) };
    this.links.push({ ends: [this.stand, stand], build, built: [] });
    this.stand = stand;
  }

  private handTo(boxes: Box[]): void {
    const { cells, parts, boxes: before } = this.stand;
    const components = parts * this.plan.components;
    this.advance({ cells, parts, boxes }, (backward) =>
      transposer(this.kernels, this.patch.communicator, backward ? [boxes, before] : [before, boxes], components),
    );
  }

  private transform(axis: Axis): void {
    const { cells, parts, boxes, field } = this.stand;
    const [transform, length] = [this.plan.transforms[axis], cells[axis]];
    const waves = transform === "fourier";
    const modes = transform === "sum" ? 1 : waves && parts === 1 ? (length >> 1) + 1 : length;
    const along = (size: Triple): Triple => size.with(axis, modes) as Triple;
    const next: Stand = {
      cells: along(cells),
      parts: waves ? 2 : parts,
      boxes: boxes.map(({ low, size }) => (cellCount(size) > 0 ? { low, size: along(size) } : NO_BOX)),
    };
    if (modes === length && next.parts === parts) next.field = field;
    const own = boxes[this.patch.communicator.rank];

    this.advance(next, (backward) => {
      // Any other transform is real, and takes the two parts of a complex value one after the other.
      const ends = [
        { length, parts: waves ? parts : 1 },
        { length: modes, parts: waves ? 2 : 1 },
      ];
      const [first, last] = backward ? ends.reverse() : ends;
      const steps = waves
        ? (parts === 1 ? realSteps : complexSteps)(length, backward)
        : plainSteps(transform, length, backward);
      const lines = new LineTransform(this.kernels, steps, axis, own.size, [first, last]);
      const linesOf = (locate: Locator, index: number, each: number): Lines => {
        const view = locate(index * each, own.low);
        return { ...view, imaginary: locate(index * each + 1, own.low).start - view.start };
      };
      const launchAll = (from: Locator, to: Locator): void => {
        for (let index = 0; index < this.plan.components * (waves ? 1 : parts); index++)
          lines.run(linesOf(from, index, first.parts), linesOf(to, index, last.parts));
      };
      // The launches are many and short, so they are worked out once for each field that is given.
      const replays = new WeakMap<DeviceBuffer, () => void>();
      return (from, to) => {
        const { buffer } = (backward ? to : from)(0, own.low);
        if (!replays.has(buffer))
          replays.set(
            buffer,
            this.patch.runtime.replayOf(() => launchAll(from, to)),
          );
        replays.get(buffer)?.();
      };
    });
  }
}
