/**
 * The concentration is its initial mean, plus a background, plus what the grid stores. Between two walls the background is
 * what diffusion alone makes of a layered start. The host advances it in f64 by the same stages as the grid, which then
 * stores nothing but fluctuations; so f32 carries them at 1e-8 of the mean. In any other problem it is zero.
 */
import type { Level, Stage } from "../../flow/stages.js";
import { mixed } from "../../flow/stages.js";
import { gridOf, wallsOf } from "../../input/common.js";
import { valueAt } from "../../input/profile.js";
import {
  type Axis,
  add,
  clamp,
  type Int,
  type List,
  perAxis,
  type Real,
  type Triple,
  times,
} from "../../kernel/language/index.js";
import type { Input } from "./input.js";
import type { FlowSurvey } from "./survey.js";

/** The model's memory has the time of the velocity and the last time step, and then the background at the start and as predicted. */
export const MEMORY = { time: 0, lastStep: 1, background: 2 };

/** All is in the input's units. */
export class Background {
  readonly axis?: Axis;
  private readonly count: number;
  /** The flux through each face is below × the cell below + above × the cell above + fixed, over the spacing. */
  private readonly faces: { below: number; above: number; fixed: number }[] = [];

  constructor(
    private readonly input: Input,
    private readonly found: FlowSurvey,
  ) {
    const [{ layers: axis, bias, concentration: mean, diffusivity }, grid] = [found, gridOf(input)];
    this.axis = axis;
    this.count = axis === undefined ? 0 : grid.cells[axis];
    if (axis === undefined || !bias) return;
    const [h, held] = [grid.spacing[axis], wallsOf(input.boundary, axis)?.map(({ side }) => side.concentration) ?? []];
    const scaled = (below: number, above: number, fixed: number): Background["faces"][0] => {
      const factor = diffusivity / h;
      return { below: factor * below, above: factor * above, fixed: factor * fixed };
    };
    const wall = (value: number | undefined, sign: number): Background["faces"][0] =>
      value === undefined
        ? scaled(0, 0, 0)
        : scaled(
            sign < 0 ? 2 / h : 0,
            sign > 0 ? -2 / h : 0,
            (2 * sign * (value - mean)) / h + bias.drift * value + bias.fixed,
          );
    const inside = scaled(1 / h + bias.drift / 2, bias.drift / 2 - 1 / h, bias.drift * mean + bias.fixed);
    this.faces = [wall(held[0], 1), ...times(this.count - 1, () => inside), wall(held[1], -1)];
  }

  initialMemory(): number[] {
    const [grid, { concentration = 0 }] = [gridOf(this.input), this.input.initial];
    const at = (layer: number): number =>
      valueAt(concentration, grid.centre(perAxis((axis) => (axis === this.axis ? layer : 0)))) as number;
    const layers = times(this.count, (layer) => at(layer) - this.found.concentration);
    return [0, 0, ...layers, ...layers];
  }

  at(memory: List<"real">, cell: Triple<Int>, level: Level): Real {
    if (this.axis === undefined) return 0;
    const layer = clamp<"int">(cell[this.axis], 0, this.count - 1);
    const [start, predicted] = [0, 1].map((which) => memory.get(add(MEMORY.background + which * this.count, layer)));
    return mixed(level, start, predicted);
  }

  /** Writes the predictor's result as the predicted background, and the corrector's as that at the start. */
  advance(memory: Float64Array, stage: Stage, dt: number, isCorrector: boolean): void {
    const { count, faces } = this;
    const levels = [0, 1].map((which) => memory.subarray(MEMORY.background + which * count).subarray(0, count));
    const flux = (values: Float64Array, face: number): number =>
      faces[face].below * (values[face - 1] ?? 0) + faces[face].above * (values[face] ?? 0) + faces[face].fixed;
    const [change, ratios] = times(2, () => new Float64Array(count));
    const w = stage.implicit;
    for (let row = 0; row < count; row++) {
      const rate = stage.stiff.reduce(
        (sum, { weight, state }) => sum + weight * (flux(levels[state], row) - flux(levels[state], row + 1)),
        0,
      );
      const below = row > 0 ? w * faces[row].below : 0;
      const pivot = 1 / dt + w * (faces[row + 1].below - faces[row].above) - below * (ratios[row - 1] ?? 0);
      ratios[row] = (-w * faces[row + 1].above) / pivot;
      change[row] = (rate + below * (change[row - 1] ?? 0)) / pivot;
    }
    for (let row = count - 2; row >= 0; row--) change[row] += ratios[row] * change[row + 1];
    levels[isCorrector ? 0 : 1].set(change.map((each, row) => levels[0][row] + each));
  }
}
