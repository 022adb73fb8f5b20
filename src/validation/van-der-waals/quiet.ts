/** Cases without noise, in one dimension. */
import { slope } from "../../analysis/fit.js";
import { between, type Case, type Check, near, SOURCES } from "../case.js";
import { ARGON, SPACING, squaredWavenumber, stiffness, TEMPERATURE, variant } from "./argon.js";

const MAXWELL = "equal pressure and chemical potential at 145.85 K";

export const flatInterface: Case = {
  name: "flat-interface",
  tier: "quick",
  about:
    "The `slab` example, with each rule of interpolation: the densities far from the interfaces, and the surface tension.",
  async measure(run) {
    const checks: Check[] = [];
    for (const interpolation of ["ppm", "linear"]) {
      const result = await run(variant("slab", { scheme: { interpolation } }));
      const density = result.field("density");
      checks.push(
        near(`${interpolation}: liquid density`, density[32], 0.5718, 0.001, MAXWELL),
        near(`${interpolation}: vapour density`, density[0], 0.2714, 0.001, MAXWELL),
        near(
          `${interpolation}: surface tension`,
          result.estimate("observables/surface_tension").value,
          0.5685,
          "1%",
          "square-gradient theory",
        ),
      );
    }
    return checks;
  },
};

/** The positive root of the linearised scheme's dispersion relation, by bisection. */
function growthRate(density: number, phase: number): number {
  const { R, kappa, viscosity, conductivity } = ARGON;
  const K2 = squaredWavenumber(phase, SPACING);
  const q2 = ((8 * Math.sin(phase) - Math.sin(2 * phase)) / (6 * SPACING)) ** 2;
  const [isothermal, adiabatic] = [1, 5 / 3].map((factor) => stiffness(density, factor * TEMPERATURE));
  const cubic = (s: number): number =>
    (s + (conductivity * K2) / (1.5 * R * density)) *
      (s * s + (4 * s * viscosity * K2) / (3 * density) + q2 * (isothermal + kappa * density * K2)) +
    s * q2 * (adiabatic - isothermal);
  let [low, high] = [0, 1e11];
  while (high - low > 1) [low, high] = cubic((low + high) / 2) < 0 ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low;
}

export const spinodalGrowthRate: Case = {
  name: "spinodal-growth-rate",
  tier: "quick",
  about:
    "Waves of 1e-4 of the critical density grow inside the spinodal, on 64 cells; the rate is fitted from 5e-9 to 1.5e-8 s.",
  async measure(run) {
    const [modes, density] = [[4, 7, 9], 1 / (3 * ARGON.b)];
    const waves = modes.map((mode) => `cos(2 * pi * ${mode} * x / ${64 * SPACING})`).join(" + ");
    const result = await run(
      variant("slab", {
        domain: { cells: [64, 1, 1], size: [64 * SPACING, 1e-4, 1e-4] },
        initial: { density: `${density} * (1 + 1e-4 * (${waves}))`, temperature: TEMPERATURE },
        time: { dt: 2e-12, steps: 7500 },
        statistics: { every: 7500, history_every: 250, spectrum: [{ fields: ["density"] }] },
        analysis: {},
      }),
    );
    const { value, shape } = result.measurement("history/spectra/1/shells/density,density");
    const times = result.coordinate("history/time").slice(10);
    return modes.map((mode) => {
      const amplitudes = times.map((_, record) => Math.log(value[(record + 10) * shape[1] + mode - 1]) / 2);
      const expected = growthRate(density, (2 * Math.PI * mode) / 64);
      return near(
        `rate of mode ${mode}, 1/s`,
        slope(times, amplitudes),
        expected,
        "1%",
        "the dispersion relation of the scheme",
      );
    });
  },
};

export const pistonEffect: Case = {
  name: "piston-effect",
  tier: "quick",
  about: "The `piston` example in 1D without noise: the temperature at the centre, and that with conduction alone.",
  async measure(run) {
    const centre = async (flow: boolean): Promise<number[]> => {
      const result = await run(
        variant("piston", {
          domain: { cells: [128, 1, 1], size: [128 * SPACING, 1e-4, 1e-4] },
          boundary: { x: { kind: "no-slip", temperature: TEMPERATURE } },
          scheme: { flow },
          noise: { enabled: false },
          time: { dt: 1e-12, steps: 12_500 },
          output: { fields_every: 5000 },
        }),
      );
      return [5000, 12_500].map((step) => result.field("temperature", { step })[64]);
    };
    const [[early, late], [, conducted]] = [await centre(true), await centre(false)];
    return [
      near("T at 5e-9 s", early, 151.37, 0.2, SOURCES.prototype),
      near("T at 1.25e-8 s", late, 149.15, 0.2, SOURCES.prototype),
      between("the same by conduction alone", conducted, 155.7, 155.85, "the heat equation"),
    ];
  },
};
