/** Means and time correlations of observables. Walkers are independent, so errors come from a jackknife over groups of them. */
import { times } from "../kernel/space.js";
import { addTo, combine, type Vector } from "./vectors.js";

export interface Estimate {
  value: number;
  /** The standard error, which is NaN for a single walker. */
  error: number;
}

export interface Moments {
  mean: Estimate[];
  covariance: Estimate[][];
  /** `correlation[lag][i][j]` is the covariance of observable i with observable j, `lag` samples later. */
  correlation: Estimate[][][];
}

/** The sums of a group of walkers, taken about its first sample so that small fluctuations survive a large mean. */
export interface Sums {
  origin: Vector;
  /** For each lag: the number of pairs, the sums of the earlier and of the later values, and those of their products. */
  lags: Vector[];
}

const earlyAt = (i: number): number => 1 + i;
const lateAt = (count: number, j: number): number => 1 + count + j;
const productAt = (count: number, i: number, j: number): number => 1 + count * (2 + i) + j;

export class Tally {
  readonly sums: Sums;
  private readonly recent: Vector[];

  constructor(count: number, lags: number) {
    this.sums = { origin: new Float64Array(count), lags: times(lags + 1, () => new Float64Array((1 + count) ** 2)) };
    this.recent = times(lags + 1, () => new Float64Array(count));
  }

  /** `sample` counts from 0 for each walker. */
  add(values: Vector, sample: number): void {
    const { origin, lags } = this.sums;
    const count = values.length;
    if (lags[0][0] === 0) origin.set(values);
    const late = this.recent[sample % lags.length];
    combine(late, 1, values, -1, origin);
    for (let lag = 0; lag < lags.length && lag <= sample; lag++) {
      const early = this.recent[(sample - lag) % lags.length];
      const sums = lags[lag];
      sums[0]++;
      for (let i = 0; i < count; i++) {
        sums[earlyAt(i)] += early[i];
        sums[lateAt(count, i)] += late[i];
        for (let j = 0; j < count; j++) sums[productAt(count, i, j)] += early[i] * late[j];
      }
    }
  }
}

/** The same sums about another origin. */
function about(origin: Vector, group: Sums, lag: number): Vector {
  const [count, old] = [origin.length, group.lags[lag]];
  const [sums, shift] = [old.slice(), group.origin.map((value, at) => value - origin[at])];
  for (let i = 0; i < count; i++) {
    sums[earlyAt(i)] += old[0] * shift[i];
    sums[lateAt(count, i)] += old[0] * shift[i];
    for (let j = 0; j < count; j++) {
      sums[productAt(count, i, j)] += shift[i] * old[lateAt(count, j)] + shift[j] * sums[earlyAt(i)];
    }
  }
  return sums;
}

/** What estimates a function of the total of these sums. */
function jackknife(groups: Vector[]): (of: (sums: Vector) => number) => Estimate {
  const total = new Float64Array(groups[0].length);
  for (const sums of groups) addTo(total, 1, sums);
  const others = groups.map((sums) => total.map((value, at) => value - sums[at]));
  return (of) => {
    const values = others.map(of);
    const centre = values.reduce((sum, value) => sum + value, 0) / values.length;
    const squares = values.reduce((sum, value) => sum + (value - centre) ** 2, 0);
    return { value: of(total), error: Math.sqrt(squares * (1 - 1 / values.length)) };
  };
}

export function momentsOf(groups: Sums[]): Moments {
  const [{ origin, lags }] = groups;
  const count = origin.length;
  const estimators = times(lags.length, (lag) => jackknife(groups.map((group) => about(origin, group, lag))));
  const mean = times(count, (i) => {
    const { value, error } = estimators[0]((sums) => sums[earlyAt(i)] / sums[0]);
    return { value: origin[i] + value, error };
  });
  const covarianceOf = (sums: Vector, i: number, j: number): number =>
    (sums[productAt(count, i, j)] - (sums[earlyAt(i)] * sums[lateAt(count, j)]) / sums[0]) / sums[0];
  const correlation = estimators.map((estimate) =>
    times(count, (i) => times(count, (j) => estimate((sums) => covarianceOf(sums, i, j)))),
  );
  return { mean, covariance: correlation[0], correlation };
}
