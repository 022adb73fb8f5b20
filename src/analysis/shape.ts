/** Which cells a spectrum is taken of, the transform along each axis, and what its modes mean. */
import type { Grid } from "../grid/grid.js";
import type { ShapeInput } from "../input/statistics.js";
import { AXES, AXIS_NAMES, type Axis, type Box, perAxis, type Triple } from "../kernel/space.js";
import type { Mode } from "./theory.js";

export class Shape {
  readonly region: Box;
  readonly averaged: Axis[];
  /** Waves along an axis that is periodic and whole, and cosines along any other. */
  readonly transforms: Triple<"none" | "sum" | "fourier" | "cosine">;
  /** The axes that have modes. */
  readonly axes: Axis[];
  /** Of the real transform: along it only the modes from 0 up are kept, and each stands for its opposite too. */
  readonly halved?: Axis;

  constructor(
    readonly grid: Grid,
    { region, average = [] }: ShapeInput,
  ) {
    const edges = perAxis((axis) => {
      const given = region?.[AXIS_NAMES[axis]] ?? [0, grid.cells[axis]];
      return typeof given === "number" ? [given, given + 1] : given;
    });
    this.region = { low: perAxis((axis) => edges[axis][0]), size: perAxis((axis) => edges[axis][1] - edges[axis][0]) };
    this.averaged = AXES.filter((axis) => average.includes(AXIS_NAMES[axis]));
    this.transforms = perAxis((axis) => {
      const length = this.region.size[axis];
      if (length === 1) return "none";
      if (this.averaged.includes(axis)) return "sum";
      return grid.periodic[axis] && length === grid.cells[axis] ? "fourier" : "cosine";
    });
    this.axes = AXES.filter((axis) => ["fourier", "cosine"].includes(this.transforms[axis]));
    this.halved = AXES.find((axis) => this.transforms[axis] === "fourier");
  }

  /** The least and the greatest number that a mode may have along an axis. */
  numbersAlong(axis: Axis): [number, number] {
    const length = this.region.size[axis];
    if (!this.axes.includes(axis)) return [0, 0];
    return this.transforms[axis] === "cosine" ? [0, length - 1] : [-(length >> 1), length >> 1];
  }

  /** The wavenumber times the cell size, at an index of the spectrum or for a number with its sign. */
  phase(axis: Axis, index: number): number {
    const length = this.region.size[axis];
    if (this.transforms[axis] === "cosine") return (Math.PI * index) / length;
    return (2 * Math.PI * (2 * index > length ? index - length : index)) / length;
  }

  wavenumber(axis: Axis, index: number): number {
    return this.phase(axis, index) / this.grid.spacing[axis];
  }

  modeAt(indices: Triple): Mode {
    return { phases: perAxis((axis) => this.phase(axis, indices[axis])), averaged: this.averaged, region: this.region };
  }

  /** What makes a product of two plain transforms into ΔV times that of orthonormal ones. */
  normalisation(indices: Triple): number {
    const along = (axis: Axis): number =>
      (this.transforms[axis] === "cosine" && indices[axis] > 0 ? 2 : 1) / this.region.size[axis];
    return this.grid.cellVolume * along(0) * along(1) * along(2);
  }

  /** The modes that an entry of the spectrum stands for. */
  multiplicity(indices: Triple): number {
    const { halved, region } = this;
    return halved === undefined || indices[halved] === 0 || 2 * indices[halved] === region.size[halved] ? 1 : 2;
  }

  /** Where the mode with these numbers is kept, and whether as its complex conjugate. */
  locate(numbers: Triple): { indices: Triple; conjugate: boolean } {
    const conjugate = this.halved !== undefined && numbers[this.halved] < 0;
    const indices = perAxis((axis) => {
      const length = this.region.size[axis];
      return this.transforms[axis] === "fourier"
        ? ((conjugate ? -1 : 1) * numbers[axis] + length) % length
        : numbers[axis];
    });
    return { indices, conjugate };
  }
}
