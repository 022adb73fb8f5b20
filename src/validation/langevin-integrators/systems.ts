/** The systems of the cases that run on threads, which load this module. */
import type { Action, System } from "../../langevin/index.js";

interface Ring {
  name: "ring";
  interpretation: "ito" | "stratonovich" | "kinetic";
  walkers: number;
}

export type Choice = Ring | { name: "entropic" };

/** The particles on the ring do not interact, so a walker carries several. */
export const ON_RING = 50;

function ring({ interpretation, walkers }: Ring): System {
  const size = ON_RING;
  const diagonal =
    (of: (mobility: number) => number): Action =>
    (x, v, into) => {
      for (let at = 0; at < size; at++) into[at] = of(1 + 0.8 * Math.cos(x[at])) * v[at];
    };
  return {
    equation: {
      kind: "mobility",
      size,
      kT: 1,
      interpretation,
      mobility: diagonal((mobility) => mobility),
      mobilityRoot: diagonal(Math.sqrt),
      frictionRoot: diagonal((mobility) => 1 / Math.sqrt(mobility)),
    },
    initial(into, walker) {
      for (let at = 0; at < size; at++) into[at] = 2 * Math.PI * ((at + (walker + 0.5) / walkers) / size - 0.5);
    },
    observables: [(x) => x.reduce((sum, angle) => sum + Math.cos(angle), 0) / size],
  };
}

const ENTROPIC: System = {
  equation: {
    kind: "fast-slow",
    size: 1,
    kT: 1,
    force(x, into) {
      into[0] = -x[0];
    },
    coupling: [[-1]],
    friction: [[1]],
    stiffness(x, v, into) {
      into[0] = Math.exp(2 * x[0]) * v[0];
    },
  },
};

export default function system(parameters: Choice): System {
  return parameters.name === "ring" ? ring(parameters) : ENTROPIC;
}
