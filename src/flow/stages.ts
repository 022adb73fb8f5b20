/**
 * The stages of the predictor-corrector family, for fields. Each solves for the change Δ since the start of the step:
 * Δ/Δt − w L Δ is a sum of terms that are known. Δ is zero on walls, so what walls prescribe at its end is among those terms.
 */
import { mul, type Real, sum } from "../kernel/language/index.js";
import type { Weights } from "../solvers/weights.js";

/** 0 is the start of the step and 1 the predicted state; between them is their mixture. */
export type Level = number;

export interface StiffTerm {
  weight: number;
  /** That of the coefficients of L, and of what it acts on. */
  coefficients: Level;
  state: Level;
  /** The share of the step at which the walls are taken. */
  time: number;
}

export interface Stage {
  /** The share of the step that it reaches, and that which the predicted state has. */
  reach: number;
  predicted: number;
  /** w, and the level of the coefficients of its L. */
  implicit: number;
  implicitLevel: Level;
  stiff: StiffTerm[];
  explicit: [weight: number, level: Level][];
  noise: [weight: number, level: Level][];
  /** Of the two sets of normals of a step. */
  draws: number[];
}

/** Terms that cannot differ are joined. */
export function stagesOf(
  { w1, w2, w3, w4, w5, w6, w7, ofMeanState }: Weights,
  varies: { coefficients: boolean; walls: boolean },
): [Stage, Stage] {
  const joined = (terms: number[][]): StiffTerm[] => {
    const weights = new Map<string, number>();
    for (const [weight, coefficients, state, time] of terms) {
      const key = `${varies.coefficients ? coefficients : 0} ${state} ${varies.walls ? time : 0}`;
      weights.set(key, (weights.get(key) ?? 0) + weight);
    }
    return [...weights].flatMap(([key, weight]) => {
      const [coefficients, state, time] = key.split(" ").map(Number);
      return weight === 0 ? [] : [{ weight, coefficients, state, time }];
    });
  };
  const between = (share: number): [number, Level][] =>
    (
      [
        [1 - share, 0],
        [share, 1],
      ] as [number, Level][]
    ).filter(([weight]) => weight !== 0);
  // With w5, L is frozen at the start, and the rest of it counts as explicit.
  const thawed =
    w5 === 0
      ? []
      : [
          [w6, 1, 1, w2],
          [-w6, 0, 1, w2],
        ];
  const predictor: Stage = {
    ...{ reach: w2, predicted: w2, implicit: w1, implicitLevel: 0, draws: [Math.sqrt(w2)] },
    stiff: joined([
      [w2 - w1, 0, 0, 0],
      [w1, 0, 0, w2],
    ]),
    explicit: [[w2, 0]],
    noise: [[1, 0]],
  };
  const corrector: Stage = {
    ...{ reach: 1, predicted: w2, implicit: w4 + w5, implicitLevel: Number(w4 !== 0) },
    stiff: joined([
      [1 - w3 - w4 - w5, 0, 0, 0],
      [w3, Number(w5 === 0), 1, w2],
      [w4, 1, 0, 1],
      [w5, 0, 0, 1],
      ...thawed,
    ]),
    explicit: ofMeanState ? [[1, w6]] : between(w6),
    noise: between(w7),
    draws: [w2, 1 - w2].filter(Boolean).map(Math.sqrt),
  };
  return [predictor, corrector];
}

export function mixed(level: Level, start: Real, predicted: Real): Real {
  return sum([mul(1 - level, start), mul(level, predicted)]);
}

export function weighted(terms: [number, Level][], value: (level: Level) => Real): Real {
  return sum(terms.map(([weight, level]) => mul(weight, value(level))));
}

/** `normals` gives one of the two sets. */
export function drawn({ draws }: Stage, normals: (set: number) => Real[]): Real[] {
  const sets = draws.map((weight, set) => normals(set).map((each) => mul(weight, each)));
  return sets[0].map((_, at) => sum(sets.map((each) => each[at])));
}
