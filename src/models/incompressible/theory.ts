/**
 * What statistics should be (Delong, 2015). At equilibrium the velocity is white noise projected onto flows with no
 * divergence (3.28), and the concentration is white noise (3.30). Under a gradient h, the mean over the height has the giant
 * fluctuations of 3.43 and 3.47, which take no account of walls and are too large for waves longer than the height.
 * Wavenumbers are those of the grid's differences.
 */
import type { Mode, Theory } from "../../analysis/theory.js";
import { wallsOf } from "../../input/common.js";
import { dependsOn } from "../../input/profile.js";
import { AXES, AXIS_NAMES, type Axis, cellCount, perAxis, type Triple } from "../../kernel/space.js";
import { wallAxes } from "../../solvers/modes.js";
import { varies } from "./mixture.js";
import type { Problem } from "./terms.js";

const isConcentration = (name: string): boolean => name.startsWith("concentration");

/** The mean slope of the steady concentration, between walls that are both closed or both hold it. */
function steadySlope({ input, found, channel }: Problem, axis: Axis): number | undefined {
  const [low, high] = wallsOf(input.boundary, axis)?.map(({ side }) => side.concentration) ?? [];
  if (low !== undefined && high !== undefined) return (high - low) / channel.given.size[axis];
  return low === high && found.bias ? found.bias.drift * found.concentration + found.bias.fixed : undefined;
}

/** The solution of C'' + sum C' + product C = 0 that starts from a value and a slope. It may oscillate. */
function relaxation(sum: number, product: number, value: number, slope: number, t: number): number {
  const [half, square] = [sum / 2, sum ** 2 / 4 - product];
  const rate = Math.sqrt(Math.abs(square));
  if (square <= 0)
    return (
      Math.exp(-half * t) *
      (value * Math.cos(rate * t) + (half * value + slope) * (rate > 0 ? Math.sin(rate * t) / rate : t))
    );
  const [slow, fast] = [product / (half + rate), half + rate];
  return ((fast * value + slope) * Math.exp(-slow * t) - (slow * value + slope) * Math.exp(-fast * t)) / (fast - slow);
}

export function theoryOf(problem: Problem): Theory {
  const { input, found, channel, mixture } = problem;
  const [{ fluid, solute, noise, gravity }, grid] = [input, channel.given];
  const isDriven =
    fluid.force.some(Boolean) ||
    AXES.some((axis) => channel.sides(axis)?.some(({ velocity }) => velocity?.some(Boolean)));
  const isUniform = !varies(fluid.viscosity) && !dependsOn("t", fluid.temperature) && (!solute || found.bias);
  if (!noise.enabled || noise.until !== undefined || isDriven || !isUniform) return {};
  const [kT, nu, chi, inertial] = [
    found.thermalEnergy,
    found.viscosity / fluid.density,
    found.diffusivity,
    input.scheme.algorithm !== "overdamped",
  ];
  const ofSolute = ((mixture?.variance([0, 0, 0], found.concentration) ?? 0) as number) * grid.cellVolume;
  const wavesOf = ({ phases }: Mode): Triple =>
    perAxis((axis) => (2 * Math.sin(phases[axis] / 2)) / grid.spacing[axis]);
  const squareOf = (mode: Mode): number => Math.hypot(...wavesOf(mode)) ** 2;
  const isWhole = ({ region }: Mode): boolean => cellCount(region.size) === cellCount(grid.cells);

  if (found.layers !== undefined) {
    const [axis, h] = [found.layers, steadySlope(problem, found.layers)];
    const buoyancy = (solute?.expansion ?? 0) * gravity[axis] * (h ?? 0);
    const productOf = (K: number): number => nu * chi * K ** 2 + buoyancy;
    const spectrum = (a: string, b: string, mode: Mode): number | undefined => {
      const K = squareOf(mode);
      const isColumn = isWhole(mode) && mode.averaged.includes(axis) && wallAxes(grid).length === 1;
      if (h === undefined || !isColumn || ![a, b].every(isConcentration)) return undefined;
      if (K === 0) return 0;
      // Buoyancy damps the solute's own fluctuations too.
      const giant = ((kT * h ** 2) / fluid.density - buoyancy * ofSolute) / productOf(K);
      return productOf(K) > 0 ? ofSolute + giant * (inertial ? nu / (nu + chi) : 1) : undefined;
    };
    return {
      spectrum,
      correlation(a, b, mode, lags) {
        const [size, K] = [spectrum(a, b, mode), squareOf(mode)];
        if (!size) return undefined;
        return lags.map((t) =>
          inertial
            ? relaxation((nu + chi) * K, productOf(K), size, -chi * K * ofSolute, t)
            : size * Math.exp((-productOf(K) * t) / (nu * K)),
        );
      },
    };
  }

  if (!grid.periodic.every(Boolean) || varies(fluid.temperature) || (solute?.expansion && gravity.some(Boolean)))
    return {};
  /** The structure factor of a component with itself, and the diffusivity that damps it. */
  const ofMode = (name: string, mode: Mode): [number, number] | undefined => {
    const [[field, along], k, K] = [name.split("."), wavesOf(mode), squareOf(mode)];
    if (isConcentration(field)) return [K > 0 ? ofSolute : 0, chi];
    const axis = AXIS_NAMES.indexOf(along as "x") as Axis;
    if (!inertial) return undefined;
    if (K === 0) return [0, nu];
    const transverse = (kT / fluid.density) * (1 - k[axis] ** 2 / K);
    const isFlat = grid.flat[axis];
    if (field === "vorticity") return [grid.axes.length === 2 && !isFlat ? 0 : K * transverse, nu];
    return [isFlat ? 0 : transverse * (field === "velocity" ? Math.cos(mode.phases[axis] / 2) ** 2 : 1), nu];
  };
  const own = (a: string, b: string, mode: Mode): [number, number] | undefined => {
    if (!isWhole(mode)) return undefined;
    return isConcentration(a) !== isConcentration(b)
      ? [0, 0]
      : a === b || isConcentration(a)
        ? ofMode(a, mode)
        : undefined;
  };
  return {
    spectrum: (a, b, mode) => own(a, b, mode)?.[0],
    correlation(a, b, mode, lags) {
      const [size, diffusivity = 0] = own(a, b, mode) ?? [];
      return size === undefined ? undefined : lags.map((t) => size * Math.exp(-diffusivity * squareOf(mode) * t));
    },
  };
}
