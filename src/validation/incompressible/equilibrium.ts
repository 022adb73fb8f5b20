/** Cases with strong noise, in reduced units. */
import type { Table } from "../../input/document.js";
import { type Case, type Check, type Estimate, near, SOURCES, type Tier } from "../case.js";
import type { FinishedRun } from "../finished-run.js";
import { changed, example } from "../laboratory.js";

/** The mean over the modes of some shells, of the spectrum over its theory. */
function ratioOver(result: FinishedRun, field: string, first = 0, end = Infinity): Estimate {
  const {
    value,
    error = value,
    theory = value.map(() => Number.NaN),
  } = result.measurement(`spectra/1/shells/${field},${field}`);
  const counts = result.coordinate("spectra/1/modes").slice(first, end);
  const total = (term: (shell: number, count: number) => number): number =>
    counts.reduce((sum, count, at) => sum + term(first + at, count), 0);
  const modes = total((_, count) => count);
  return {
    value: total((shell, count) => (count * value[shell]) / theory[shell]) / modes,
    error: Math.sqrt(total((shell, count) => ((count * error[shell]) / theory[shell]) ** 2)) / modes,
  };
}

export const burgersSpectrum: Case = {
  name: "burgers-spectrum",
  tier: "quick",
  about:
    "The `burgers` example: the structure factor over that of equilibrium, with the flux that conserves energy and with one that does not.",
  async measure(run) {
    const checks: Check[] = [];
    const ways = [
      ["hamiltonian", [1, 1], 0.04, SOURCES.statisticalMechanics],
      ["mean-square", [1.81, 1.26], 0.1, SOURCES.prototype],
    ] as const;
    for (const [advection, expected, tolerance, source] of ways) {
      const result = await run(changed(example("burgers/burgers"), { scheme: { advection } }));
      for (const [half, value] of expected.entries())
        checks.push(
          near(
            `${advection}, modes ${32 * half + 1} to ${32 * half + 32}`,
            ratioOver(result, "velocity", 32 * half, 32 * half + 32),
            value,
            tolerance,
            source,
          ),
        );
    }
    return checks;
  },
};

export const tracerSpectrum: Case = {
  name: "ns-tracer-spectrum",
  tier: "quick",
  about:
    "The `tracer` example at two time steps: the mean structure factors over those of equilibrium, which they approach at second order.",
  async measure(run) {
    const checks: Check[] = [];
    for (const [dt, ofVorticity, ofTracer] of [
      [0.1, 1.003, 1.028],
      [0.25, 1.016, 1.119],
    ]) {
      const result = await run(changed(example("incompressible/tracer"), { time: { dt } }));
      checks.push(
        near(`vorticity, Δt = ${dt}`, ratioOver(result, "vorticity.z"), ofVorticity, 0.02, SOURCES.prototype),
        near(
          `concentration, Δt = ${dt}`,
          ratioOver(result, "concentration_deviation"),
          ofTracer,
          0.02,
          SOURCES.prototype,
        ),
      );
    }
    return checks;
  },
};

const LIQUID = {
  model: "incompressible",
  units: "reduced",
  seed: 1,
  fluid: { density: 1, viscosity: 1, temperature: 1 },
};

function equipartition(tier: Tier, about: string, keys: Table): Case {
  return {
    name: "wall-equipartition",
    tier,
    about: `8² cells between no-slip walls, ${about}: the energy of its 57 flows without divergence, and the variance beside the walls.`,
    async measure(run) {
      const channel = {
        domain: { cells: [8, 8, 1], size: [8, 8, 1] },
        boundary: { y: { kind: "no-slip" } },
        initial: { fluctuations: true },
      };
      const sampling = {
        time: { dt: 1, steps: 100_000 },
        statistics: { every: 1, fields: ["face_velocity"], profiles: ["y"] },
      };
      const result = await run(changed({ ...LIQUID, ...channel, ...sampling }, keys));
      const [along, across] = ["x", "y"].map((axis) => result.estimate(`variances/face_velocity.${axis}`));
      const rows = [0, 7].map((row) => result.estimate("profiles/y/variances/face_velocity.x", row));
      return [
        near(
          "Σ⟨v²⟩",
          { value: 64 * (along.value + across.value), error: 64 * ((along.error ?? 0) + (across.error ?? 0)) },
          57,
          "1%",
          SOURCES.statisticalMechanics,
        ),
        ...rows.map((row, side) =>
          near(`⟨v_x²⟩ at the ${["low", "high"][side]} wall`, row, 0.3796, "2%", SOURCES.linearTheory),
        ),
      ];
    },
  };
}

export const wallEquipartition = [
  equipartition("quick", "by the split algorithm", { scheme: { algorithm: "split", advection: false } }),
  equipartition("full", "with a viscosity that varies threefold, by the implicit trapezoidal algorithm", {
    fluid: { viscosity: "0.5 + y / 8" },
    scheme: { algorithm: "implicit-trapezoidal", advection: false },
    solver: { tolerance: 1e-4 },
    time: { steps: 20_000 },
  }),
];

export const enhancedDiffusion: Case = {
  name: "enhanced-diffusion",
  tier: "quick",
  about:
    "A wave of concentration in an overdamped thermal flow, on 32² cells: its mean amplitude over 64 runs at t = 20. Diffusion alone leaves 0.859.",
  async measure(run) {
    const input = {
      ...{ ...LIQUID, domain: { cells: [32, 32, 1], size: [32, 32, 1] }, scheme: { algorithm: "overdamped" } },
      ...{
        solute: { diffusivity: 0.05, noise: "off" },
        initial: { concentration: "cos(4 * pi * x / 32)" },
        time: { dt: 0.1, steps: 200 },
      },
      statistics: { burn_in: 199, every: 200, fields: ["concentration"], profiles: ["x"] },
    };
    const { value } = (await run(input, 64)).measurement("profiles/x/means/concentration");
    const amplitude =
      value.reduce((sum, each, cell) => sum + each * Math.cos((4 * Math.PI * (cell + 0.5)) / 32), 0) / 16;
    return [near("amplitude", amplitude, 0.399, 0.04, SOURCES.linearTheory)];
  },
};
