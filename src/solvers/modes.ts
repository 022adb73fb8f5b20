/** What direct solvers share: Fourier modes along the periodic axes, and for each mode a line of cells between two walls. */
import type { Grid } from "../grid/grid.js";
import type { Patch } from "../grid/patch.js";
import {
  AXES,
  type Axis,
  add,
  type Bool,
  clamp,
  div,
  equal,
  type Inside,
  type Int,
  type Kernel,
  mul,
  perAxis,
  type Real,
  readsArray,
  select,
  sub,
  sum,
  type Triple,
  times,
  writesArray,
  writesField,
} from "../kernel/language/index.js";
import type { Complex } from "./fft/butterfly.js";
import { Fourier } from "./fft/index.js";
import { listType, type Vector } from "./field-space.js";

export const wallAxes = ({ periodic }: Grid): Axis[] => AXES.filter((axis) => !periodic[axis]);

/** Whether at most one axis has walls, and there are faces between them. */
export function hasModes(grid: Grid): boolean {
  return wallAxes(grid).length <= 1 && wallAxes(grid).every((axis) => grid.cells[axis] > 1);
}

/** A kernel's mode. */
export interface Wave {
  /** Along each periodic axis, what the difference from centres to low faces multiplies it by; 0 along any other. */
  gradient: Triple<Complex>;
  /** The sum of their squares. */
  square: Real;
  /** The numbers of the solve. */
  given: Record<"mass" | "stiffness" | "drift", Real>;
}

/** Beyond an end, it gives the value at that end. */
export interface Column {
  get(row: Int): Real;
  set(row: Int, value: Real): void;
}

/** Row j of a tridiagonal system is −below x[j−1] + (below + above + excess) x[j] − above x[j+1]. */
export interface Band {
  below: Real;
  above: Real;
  excess: Real;
}

export class Line {
  constructor(
    readonly kernel: Kernel,
    readonly length: number,
    /** The real and the imaginary part of each component. */
    readonly spectrum: Column[][],
    readonly spare: Column[],
    private readonly ratios: Column,
  ) {}

  /**
   * Solves rows `first` on for several right-hand sides. Pivots are built from the excess, with no subtraction (Grassmann,
   * Taksar and Heyman, 1985), so f32 keeps long waves. If it is singular, the last value is 0.
   */
  solve(
    first: number,
    band: (isFirst: Bool, isLast: Bool) => Band,
    rightSides: (row: Int) => Real[],
    into: Column[],
  ): void {
    const { kernel, length, ratios } = this;
    const [share, ...carried] = times(1 + into.length, () => kernel.variable("real", 0));
    kernel.loop(first, length, (row) => {
      const { below, above, excess } = band(equal(row, first), equal(row, length - 1));
      const kept = add(excess, mul(below, share.get()));
      const pivot = add(above, kept);
      const inverse = select(equal(pivot, 0), 0, div(1, pivot));
      share.set(mul(kept, inverse));
      ratios.set(row, mul(above, inverse));
      for (const [at, value] of rightSides(row).entries()) {
        const reduced = mul(inverse, add(value, mul(below, carried[at].get())));
        carried[at].set(reduced);
        into[at].set(row, reduced);
      }
    });
    kernel.loop(first + 1, length, (turn) => {
      const row = sub<"int">(length - 1 + first, turn);
      const ratio = ratios.get(row);
      for (const [at, column] of into.entries()) {
        const value = add(column.get(row), mul(ratio, carried[at].get()));
        carried[at].set(value);
        column.set(row, value);
      }
    });
  }
}

export interface ModeRule {
  components: number;
  /** With no walls: the solution from the right-hand side. */
  periodic(wave: Wave, given: Complex[]): Complex[];
  /** Between walls: it works in place, with so many spare columns. */
  spare: number;
  betweenWalls(wave: Wave, line: Line, axis: Axis): void;
}

export type DirectSolve = (
  rightSide: Vector,
  solution: Vector,
  numbers: Partial<Record<keyof Wave["given"], number>>,
) => Promise<void>;

const WAVE = { symbols: readsArray("real"), mass: "real", stiffness: "real", drift: "real" } as const;
const NOTHING: Column = { get: () => 0, set() {} };

export function directSolver(patch: Patch, name: string, rule: ModeRule): DirectSolve {
  const { grid, runtime } = patch;
  const [wall] = wallAxes(grid) as (Axis | undefined)[];
  const waves = grid.axes.filter((axis) => axis !== wall);
  const transforms = perAxis((axis) => (waves.includes(axis) ? "fourier" : "none"));
  const fourier = new Fourier(patch, { transforms, components: rule.components, whole: wall });
  const { spectrum } = fourier;
  const { block } = spectrum;

  const pitch = Math.max(...waves.map((axis) => grid.cells[axis]), 1);
  const table = AXES.flatMap((axis) =>
    [(phase: number) => 2 * Math.sin(phase / 2) ** 2, Math.sin].flatMap((part) =>
      times(pitch, (mode) => part((2 * Math.PI * mode) / grid.cells[axis]) / grid.spacing[axis]),
    ),
  );
  const symbols = runtime.device.allocate("real", table.length);
  symbols.upload(Float64Array.from(table));
  const waveOf = (given: Inside<typeof WAVE>, { cell }: Kernel): Wave => {
    const part = (axis: Axis, which: number): Real =>
      waves.includes(axis) ? given.symbols.get(add((2 * axis + which) * pitch, cell[axis])) : 0;
    const gradient = perAxis((axis): Complex => [part(axis, 0), part(axis, 1)]);
    return { gradient, square: sum(gradient.flat().map((each) => mul(each, each))), given };
  };

  const inModes = (): ((numbers: Record<keyof Wave["given"], number>) => void) => {
    if (wall === undefined) {
      const launch = runtime.gridKernel(
        block,
        name,
        { ...WAVE, values: writesField(listType(spectrum.components)) },
        (given, kernel) => {
          const parts = given.values.get();
          const values = times(rule.components, (at): Complex => [parts[2 * at], parts[2 * at + 1] ?? 0]);
          given.values.set(rule.periodic(waveOf(given, kernel), values).flat());
        },
      );
      return (numbers) => launch({ ...numbers, symbols, values: spectrum });
    }
    const work = runtime.device.allocate("real", (rule.spare + 1) * block.volume);
    const places = { start: "int", stride1: "int", stride2: "int", volume: "int" } as const;
    const signature = { ...WAVE, ...places, values: writesArray("real"), work: writesArray("real") };
    const launch = runtime.gridKernel(block, name, signature, (given, kernel) => {
      const strides: Triple<Int> = [1, given.stride1, given.stride2];
      const start = sum<"int">([given.start, ...waves.map((axis) => mul(kernel.cell[axis], strides[axis]))]);
      const column = (list: typeof given.work, index: number): Column => {
        const at = (row: Int): Int =>
          add(add(start, mul(index, given.volume)), mul(clamp<"int">(row, 0, grid.cells[wall] - 1), strides[wall]));
        return { get: (row) => list.get(at(row)), set: (row, value) => list.set(at(row), value) };
      };
      const values = times(rule.components, (at) =>
        waves.length > 0
          ? [column(given.values, 2 * at), column(given.values, 2 * at + 1)]
          : [column(given.values, at), NOTHING],
      );
      const [ratios, ...spare] = times(rule.spare + 1, (at) => column(given.work, at));
      rule.betweenWalls(waveOf(given, kernel), new Line(kernel, grid.cells[wall], values, spare, ratios), wall);
    });
    const [, stride1, stride2] = block.strides;
    const where = { start: block.offsetOf([0, 0, 0]), stride1, stride2, volume: block.volume };
    const lines = { low: block.box.low, size: block.box.size.with(wall, Math.min(1, block.box.size[wall])) as Triple };
    return (numbers) => launch({ ...numbers, ...where, symbols, values: spectrum.buffer, work }, lines);
  };
  const solveModes = inModes();
  return async (rightSide, solution, numbers) => {
    await fourier.forward(rightSide);
    solveModes({ mass: 0, stiffness: 0, drift: 0, ...numbers });
    await fourier.inverse(solution);
  };
}

/** A band whose rows are coupled by `coupling`, with `shift` on the diagonal and more at each end. */
export function evenBand(coupling: Real, shift: Real, [low, high]: Real[]): (isFirst: Bool, isLast: Bool) => Band {
  return (isFirst, isLast) => ({
    below: select(isFirst, 0, coupling),
    above: select(isLast, 0, coupling),
    excess: sum([shift, select(isFirst, low, 0), select(isLast, high, 0)]),
  });
}
