/** The unit systems of inputs, and the internal units in which kernels compute. */

export const UNIT_SYSTEMS = ["cgs", "si", "reduced"] as const;
export type UnitSystem = (typeof UNIT_SYSTEMS)[number];

/** Exact in the SI since 2019. In reduced units a molar mass is the mass of one molecule. */
export const CONSTANTS: Record<UnitSystem, { boltzmann: number; avogadro: number }> = {
  cgs: { boltzmann: 1.380649e-16, avogadro: 6.02214076e23 },
  si: { boltzmann: 1.380649e-23, avogadro: 6.02214076e23 },
  reduced: { boltzmann: 1, avogadro: 1 },
};

/** Each with its powers of density, length, speed and temperature. */
const QUANTITIES = {
  number: { powers: [0, 0, 0, 0], cgs: "1", si: "1" },
  length: { powers: [0, 1, 0, 0], cgs: "cm", si: "m" },
  volume: { powers: [0, 3, 0, 0], cgs: "cm^3", si: "m^3" },
  time: { powers: [0, 1, -1, 0], cgs: "s", si: "s" },
  mass: { powers: [1, 3, 0, 0], cgs: "g", si: "kg" },
  temperature: { powers: [0, 0, 0, 1], cgs: "K", si: "K" },
  velocity: { powers: [0, 0, 1, 0], cgs: "cm/s", si: "m/s" },
  acceleration: { powers: [0, -1, 2, 0], cgs: "cm/s^2", si: "m/s^2" },
  density: { powers: [1, 0, 0, 0], cgs: "g/cm^3", si: "kg/m^3" },
  momentumDensity: { powers: [1, 0, 1, 0], cgs: "g/(cm^2 s)", si: "kg/(m^2 s)" },
  energyDensity: { powers: [1, 0, 2, 0], cgs: "erg/cm^3", si: "J/m^3" },
  pressure: { powers: [1, 0, 2, 0], cgs: "dyn/cm^2", si: "Pa" },
  entropy: { powers: [1, 3, 2, -1], cgs: "erg/K", si: "J/K" },
  viscosity: { powers: [1, 1, 1, 0], cgs: "g/(cm s)", si: "Pa s" },
  conductivity: { powers: [1, 1, 3, -1], cgs: "erg/(cm s K)", si: "W/(m K)" },
  surfaceTension: { powers: [1, 1, 2, 0], cgs: "dyn/cm", si: "N/m" },
  gradientEnergy: { powers: [-1, 2, 2, 0], cgs: "cm^7/(g s^2)", si: "m^7/(kg s^2)" },
  rate: { powers: [0, -1, 1, 0], cgs: "1/s", si: "1/s" },
  forceDensity: { powers: [1, -1, 2, 0], cgs: "dyn/cm^3", si: "N/m^3" },
  powerDensity: { powers: [1, -1, 3, 0], cgs: "erg/(cm^3 s)", si: "W/m^3" },
  diffusivity: { powers: [0, 1, 1, 0], cgs: "cm^2/s", si: "m^2/s" },
} as const;

export type Quantity = keyof typeof QUANTITIES;

export function unitOf(quantity: Quantity, system: UnitSystem): string {
  if (system !== "reduced") return QUANTITIES[quantity][system];
  return quantity === "number" ? "1" : "reduced";
}

export interface TypicalValues {
  density: number;
  length: number;
  speed: number;
  temperature: number;
}

/** Internal units near typical values, which keep f32 in range. They are powers of two, so converting is exact. */
export class Scales {
  static readonly NONE = new Scales({ density: 1, length: 1, speed: 1, temperature: 1 });
  private readonly exponents: number[];

  constructor({ density, length, speed, temperature }: TypicalValues) {
    this.exponents = [density, length, speed, temperature].map((value) => Math.round(Math.log2(value)));
  }

  /** The internal unit of a quantity, in the input's units. */
  of(quantity: Quantity): number {
    const { powers } = QUANTITIES[quantity];
    return 2 ** this.exponents.reduce((total, exponent, base) => total + exponent * powers[base], 0);
  }

  internal(quantity: Quantity, value: number): number {
    return value / this.of(quantity);
  }
}
