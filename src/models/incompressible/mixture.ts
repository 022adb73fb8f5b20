/** The coefficients of an input at a point, in its own units. The same formulas serve the survey and the kernels. */
import type { Grid } from "../../grid/grid.js";
import { axesOf, dependsOn, type Profile, valueAt } from "../../input/profile.js";
import { CONSTANTS } from "../../input/units.js";
import { type Axis, add, math, max, mul, type Real, sub, type Triple } from "../../kernel/language/index.js";
import type { Input, SoluteInput } from "./input.js";

export const varies = (profile: Profile): boolean => axesOf([profile]).length > 0 || dependsOn("c", profile);

export function thermalEnergy({ units, fluid }: Input, position: Triple<Real>, t: Real, factor = 1): Real {
  return mul(factor * CONSTANTS[units].boltzmann, valueAt(fluid.temperature, position, { t }));
}

export class Mixture {
  private readonly mass: number;

  /** `mean` is the initial mean of the concentration. */
  constructor(
    private readonly input: Input,
    readonly solute: SoluteInput,
    private readonly grid: Grid,
    readonly mean: number,
  ) {
    this.mass = (solute.molar_mass ?? 0) / CONSTANTS[input.units].avogadro;
  }

  /** The variance of the concentration in a cell at equilibrium. */
  variance(position: Triple<Real>, concentration: Real): Real {
    const { noise, structure_factor: given } = this.solute;
    if (noise === "off") return 0;
    const [c, volume] = [noise === "additive" ? this.mean : concentration, this.grid.cellVolume];
    const ideal = mul(this.mass / this.input.fluid.density / volume, math`${c} * (1 - ${c})`);
    return max(given === undefined ? ideal : mul(1 / volume, valueAt(given, position, { c })), 0);
  }

  /** The flux along an axis, besides that of the gradient, is χ (drift × c + fixed). `face` is where. */
  bias(face: Triple<Real>, axis: Axis, t: Real): { drift: Real; fixed: Real } {
    const { input, solute, mean } = this;
    const h = this.grid.spacing[axis];
    const [below, above] = [-h / 2, h / 2].map((by) =>
      valueAt(input.fluid.temperature, face.with(axis, add(face[axis], by)) as Triple<Real>, { t }),
    );
    const thermal = mul(-solute.soret / h, sub(above, below));
    const weight = solute.barodiffusion
      ? (solute.expansion * this.mass * input.gravity[axis]) / CONSTANTS[input.units].boltzmann
      : 0;
    const settling = math`${weight} / ${valueAt(input.fluid.temperature, face, { t })}`;
    return solute.soret_flux === "linear"
      ? { drift: add(thermal, settling), fixed: 0 }
      : { drift: settling, fixed: mul(mean * (1 - mean), thermal) };
  }
}
