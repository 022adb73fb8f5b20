/**
 * What cannot fluctuate. The totals that the walls conserve fix part of the uniform mode. Advection does not see a
 * checkerboard and total mass does not diffuse, so along periodic axes of even length those modes of ρ are fixed too.
 * The equilibrium is the Gaussian of independent cells, given these.
 */
import type { Mode } from "../../../analysis/theory.js";
import type { Grid } from "../../../grid/grid.js";
import { AXES, type Axis, cellCount, times } from "../../../kernel/space.js";
import { isReservoir, type Side } from "../input.js";
import { dot, sum, type Vector } from "./dense.js";
import type { UniformGas } from "./uniform-gas.js";

/** How much of a mode or cell lies in the uniform mode, and how much in the checkerboards. */
export type Shares = [uniform: number, checkered: number];

/** The slopes of the conserved totals, in the frame of the gas. */
function conservedBy(walls: Side[], gas: UniformGas, grid: Grid): Vector[] {
  const slope = (name: string): Vector => gas.slopes.get(name) as Vector;
  const closed = !walls.some(isReservoir);
  const sliding = walls.every(({ kind }) => kind === "slip") ? AXES.filter((axis) => grid.periodic[axis]) : [];
  // The energy less the enthalpy of each species, which even an adiabatic reservoir conserves.
  const heat = gas.vector((i) => -gas.fluid.gasConstants[i] * gas.temperature, gas.heatCapacity);
  return [
    ...(closed ? gas.names.map((name) => slope(`species_densities.${name}`)) : [slope("density")]),
    ...sliding.map((axis) => slope(`velocity.${"xyz"[axis]}`)),
    ...(walls.some(({ temperature }) => temperature !== undefined) ? [] : [heat]),
  ];
}

/** Combinations that are independent and of unit variance. An absent species gives none. */
function orthonormal(slopes: Vector[], gas: UniformGas): Vector[] {
  const basis: Vector[] = [];
  for (const slope of slopes) {
    const along = basis.map((other) => gas.covariance(slope, other));
    const rest = slope.map((entry, index) => entry - sum(basis.map((other, k) => along[k] * other[index])));
    const size = Math.sqrt(gas.covariance(rest, rest));
    if (size > 0) basis.push(rest.map((entry) => entry / size));
  }
  return basis;
}

export class Constraints {
  /** Those of the uniform mode, and those of a checkerboard. */
  private readonly bases: Vector[][];
  private readonly overlaps = new Map<string, Shares>();

  constructor(
    private readonly gas: UniformGas,
    private readonly grid: Grid,
    walls: Side[],
  ) {
    this.bases = [conservedBy(walls, gas, grid), [gas.vector(() => 1)]].map((slopes) => orthonormal(slopes, gas));
  }

  inCell(): Shares {
    const patterns = 2 ** AXES.filter((axis) => this.alternates(axis)).length;
    return [1 / cellCount(this.grid.cells), (patterns - 1) / cellCount(this.grid.cells)];
  }

  inMode(mode: Mode): Shares {
    let [uniform, all] = [1, 1];
    for (const axis of AXES) {
      const [level, alternating] = this.along(axis, mode);
      uniform *= level;
      all *= level + alternating;
    }
    return [uniform, all - uniform];
  }

  /** The covariance of u with a field, times ΔV, that is lost in the uniform mode and in a checkerboard. */
  lostWith(slope: Vector): Vector[] {
    return this.bases.map((basis) => {
      const along = basis.map((each) => this.gas.covariance(slope, each));
      return this.gas.covarianceWith(
        slope.map((_, index) =>
          dot(
            along,
            basis.map((each) => each[index]),
          ),
        ),
      );
    });
  }

  private alternates(axis: Axis): boolean {
    return this.grid.periodic[axis] && this.grid.cells[axis] % 2 === 0;
  }

  /** The squared overlaps, along one axis, of a wave or a cosine with the patterns 1 and (-1)^j. */
  private along(axis: Axis, { phases, region }: Mode): Shares {
    const [phase, length, cells] = [phases[axis], region.size[axis], this.grid.cells[axis]];
    if (this.grid.periodic[axis] && length === cells) {
      return [Number(phase === 0), Number(Math.abs(phase) > Math.PI * (1 - 0.5 / cells))];
    }
    const key = `${axis} ${length} ${phase}`;
    if (!this.overlaps.has(key)) {
      const overlap = this.alternates(axis) ? sum(times(length, (j) => (-1) ** j * Math.cos(phase * (j + 0.5)))) : 0;
      const alternating = ((phase === 0 ? 1 : 2) * overlap ** 2) / (length * cells);
      this.overlaps.set(key, [phase === 0 ? length / cells : 0, alternating]);
    }
    return this.overlaps.get(key) as Shares;
  }
}
