/** The statistics of a uniform gas at equilibrium, to first order in its fluctuations and for a short time step. */
import type { Theory } from "../../../analysis/theory.js";
import type { Grid } from "../../../grid/grid.js";
import { AXES } from "../../../kernel/space.js";
import type { Side } from "../input.js";
import { Constraints, type Shares } from "./constraints.js";
import { dot, type Vector } from "./dense.js";
import { relaxation } from "./relaxation.js";
import type { UniformGas } from "./uniform-gas.js";

export function equilibriumTheory(gas: UniformGas, grid: Grid, walls: Side[]): Theory {
  const constraints = new Constraints(gas, grid, walls);
  // A spectrum asks for the same pair at every mode.
  let pair: { a: string; b: string; free: number; lost: Vector } | undefined;
  function covariance(a: string, b: string, [uniform, checkered]: Shares): number | undefined {
    if (pair?.a !== a || pair.b !== b) {
      const [first, second] = [gas.slopes.get(a), gas.slopes.get(b)];
      if (!first || !second) return undefined;
      const lost = constraints.lostWith(second).map((each) => dot(first, each));
      pair = { a, b, free: gas.covariance(first, second), lost };
    }
    const left = pair.free - uniform * pair.lost[0] - checkered * pair.lost[1];
    return Math.abs(left) > 1e-12 * Math.abs(pair.free) ? left : 0;
  }

  return {
    covariance(a, b) {
      const timesVolume = covariance(a, b, constraints.inCell());
      return timesVolume && timesVolume / grid.cellVolume;
    },
    spectrum: (a, b, mode) => covariance(a, b, constraints.inMode(mode)),
    correlation(a, b, mode, lags) {
      const [first, second] = [gas.slopes.get(a), gas.slopes.get(b)];
      const isWave = AXES.every((axis) => grid.periodic[axis] && mode.region.size[axis] === grid.cells[axis]);
      // A wave that the gas carries along has a complex correlation, whose real part would give a wrong S(k, ω).
      const carried = AXES.some((axis) => gas.velocity[axis] * mode.phases[axis] !== 0);
      if (!first || !second || !isWave || carried) return undefined;
      const [shares, lost] = [constraints.inMode(mode), constraints.lostWith(second)];
      const withB = gas.covarianceWith(second).map((free, at) => free - dot(shares, [lost[0][at], lost[1][at]]));
      return relaxation(gas, grid, mode.phases, first, withB, lags);
    },
  };
}
