/** Transforms of fields across patches, by direct sums on the host. */
import type { Patch } from "../../grid/patch.js";
import {
  AXES,
  Block,
  type Box,
  cellAt,
  cellCount,
  perAxis,
  type Real,
  type Triple,
  times,
  wholeBox,
} from "../../kernel/language/index.js";
import { Field } from "../../kernel/runtime.js";
import { allGather } from "../../parallel/communicator.js";

export interface FourierPlan {
  /** Unnormalised: Σ x_j, Σ x_j e^(-2πi jk/n), Σ x_j cos(πk(j + ½)/n). */
  transforms: Triple<"none" | "sum" | "fourier" | "cosine">;
  /** The cells that are transformed; j counts from its low corner. */
  region: Box;
  components: number;
}

export class Fourier {
  /** Along the first "fourier" axis only the modes 0 to n/2 are kept. A "sum" axis has one. */
  readonly modeCounts: Triple;
  /** Of each patch. Some may be empty. */
  readonly modeBoxes: Box[];
  /** Over this patch's modes. If any axis is "fourier", each component has a real and then an imaginary part. */
  readonly spectrum: Field<Real[]>;
  private readonly parts: number;

  constructor(
    private readonly patch: Patch,
    private readonly plan: FourierPlan,
  ) {
    const { transforms, region } = plan;
    const halved = transforms.indexOf("fourier");
    this.parts = halved < 0 ? 1 : 2;
    this.modeCounts = perAxis((axis) =>
      transforms[axis] === "sum" ? 1 : axis === halved ? (region.size[axis] >> 1) + 1 : region.size[axis],
    );
    const [cut, { size, rank }] = [this.modeCounts.lastIndexOf(Math.max(...this.modeCounts)), patch.communicator];
    const edge = (peer: number): number => Math.floor((peer * this.modeCounts[cut]) / size);
    this.modeBoxes = times(size, (peer) => ({
      low: perAxis((axis) => (axis === cut ? edge(peer) : 0)),
      size: this.modeCounts.with(cut, edge(peer + 1) - edge(peer)) as Triple,
    }));
    const block = new Block(
      { cells: this.modeCounts, flat: perAxis((axis) => this.modeCounts[axis] === 1) },
      this.modeBoxes[rank],
      0,
    );
    this.spectrum = new Field<Real[]>(patch.runtime.device, block, {
      reference: times(this.parts * plan.components, () => 0),
    });
  }

  /** Of a field on the patch, whose stored values it takes. Every patch must call it. */
  async forward(field: Field<Real[]>): Promise<void> {
    const { patch, plan, spectrum, modeCounts } = this;
    const all = allGather(patch.communicator, {
      box: field.block.box,
      values: (await field.buffer.download()).slice(),
    });
    for (let component = 0; component < plan.components; component++) {
      let size = plan.region.size;
      let [re, im] = times(2, () => new Float64Array(cellCount(size)));
      for (const { box, values } of all) {
        const block = new Block(patch.grid, box, patch.halo);
        for (let at = 0; at < cellCount(box.size); at++) {
          const cell = cellAt(box, at);
          const [x, y, z] = cell.map((index, axis) => index - plan.region.low[axis]);
          if ([x, y, z].every((index, axis) => index >= 0 && index < size[axis]))
            re[x + size[0] * (y + size[1] * z)] = values[component * block.volume + block.offsetOf(cell)];
        }
      }
      for (const axis of AXES.filter((each) => plan.transforms[each] !== "none")) {
        const [n, next, stride] = [
          size[axis],
          size.with(axis, modeCounts[axis]) as Triple,
          [1, size[0], size[0] * size[1]][axis],
        ];
        const [nextRe, nextIm] = times(2, () => new Float64Array(cellCount(next)));
        const cosine = plan.transforms[axis] === "cosine";
        const [c, s] = [Math.cos, Math.sin].map((wave) =>
          Float64Array.from({ length: 4 * n }, (_, turn) => wave((-Math.PI * turn) / (2 * n))),
        );
        for (let at = 0; at < nextRe.length; at++) {
          const mode = cellAt(wholeBox(next), at);
          const first = mode[0] + size[0] * (mode[1] + size[1] * mode[2]) - mode[axis] * stride;
          for (let j = 0; j < n; j++) {
            const turn = (mode[axis] * (cosine ? 2 * j + 1 : 4 * j)) % (4 * n);
            const [a, b, sine] = [re[first + j * stride], im[first + j * stride], cosine ? 0 : s[turn]];
            nextRe[at] += a * c[turn] - b * sine;
            nextIm[at] += a * sine + b * c[turn];
          }
        }
        [re, im, size] = [nextRe, nextIm, next];
      }
      const { block, buffer } = spectrum;
      for (let at = 0; at < block.volume; at++) {
        const [x, y, z] = cellAt(block.box, at);
        for (let part = 0; part < this.parts; part++)
          buffer.staging[(this.parts * component + part) * block.volume + at] = [re, im][part][
            x + size[0] * (y + size[1] * z)
          ];
      }
    }
    spectrum.buffer.upload(spectrum.buffer.staging);
  }
}
