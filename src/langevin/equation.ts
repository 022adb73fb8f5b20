/** The three forms in which a user states an equation (Delong, 2015, chapter 2). */

/** Sets every entry of `into` to a function of the state and the time. */
export type Field = (x: Float64Array, into: Float64Array, t: number) => void;

/** Sets every entry of `into` to an operator, taken at the state `x`, times `v`. */
export type Action = (x: Float64Array, v: Float64Array, into: Float64Array, t: number) => void;

/** Sets `into` so that (I − factor L(x)) into = b. */
export type ImplicitSolve = (x: Float64Array, factor: number, b: Float64Array, into: Float64Array, t: number) => void;

/** An action, alone or with what is known of it; a constant matrix; or what fills a zeroed matrix, row after row. */
export type Operator =
  | Action
  | { apply: Action; transpose?: Action; symmetric?: boolean }
  | readonly ArrayLike<number>[]
  | { entries: Field };

export const INTERPRETATIONS = ["additive", "ito", "stratonovich", "kinetic"] as const;
/** "additive" promises that the noise does not depend on the state, so that the others agree. */
export type Interpretation = (typeof INTERPRETATIONS)[number];

/** dx = (L x + g) dt + K dB, equations 2.26 and 2.34. */
export interface GeneralEquation {
  kind: "general";
  size: number;
  /** The columns of K, by default `size`. */
  noiseSize?: number;
  /** L, which implicit schemes take implicitly. */
  linear?: Operator;
  solveLinear?: ImplicitSolve;
  /** g */
  drift?: Field;
  /** K */
  noise: Operator;
  /** Needed unless K is a constant matrix. */
  interpretation?: Interpretation;
}

/** dx = (M + S) F dt + √(2kT) M½ dB + kT ∂·(M + S) dt, equation 2.1. */
export interface MobilityEquation {
  kind: "mobility";
  size: number;
  /** The columns of M½ and of `frictionRoot`, by default `size`. */
  noiseSize?: number;
  kT: number;
  /** F = −∂U */
  force?: Field;
  /** M, symmetric and positive. */
  mobility: Operator;
  /** M½, with M½ M½ᵀ = M. If M is a matrix, its Cholesky factor is the default. */
  mobilityRoot?: Operator;
  /** Any G with G Gᵀ = M⁻¹. It spares Fixman's schemes a solve. */
  frictionRoot?: Operator;
  /** S = −Sᵀ */
  skew?: Operator;
  /** Any but the default, "kinetic", drops the last term and reads the noise in its own way. */
  interpretation?: Interpretation;
}

/** The overdamped limit, 2.45, of a slow x and a fast y: the mobility of x is A + B C⁻¹ Bᵀ. */
export interface FastSlowEquation {
  kind: "fast-slow";
  size: number;
  /** The length of y, by default `size`. */
  fastSize?: number;
  /** The columns of A½, by default `size`. */
  noiseSize?: number;
  /** The columns of C½, by default `fastSize`. */
  fastNoiseSize?: number;
  kT: number;
  /** F = −∂Uₓ */
  force?: Field;
  /** A */
  mobility?: Operator;
  mobilityRoot?: Operator;
  /** B, with a row for each slow variable. */
  coupling: Operator;
  /** C */
  friction: Operator;
  frictionRoot?: Operator;
  /** The action of C⁻¹. */
  solveFriction?: Action;
  /** Ψ of the energy ½ (y − ȳ)ᵀ Ψ (y − ȳ). If it depends on x, it adds a force −(kT/2) ∂ ln det Ψ. */
  stiffness?: Operator;
  /** L, where L x is the stiff part of the velocity, such as A F. The trapezoidal schemes take it implicitly. */
  linear?: Operator;
  solveLinear?: ImplicitSolve;
}

export type Equation = GeneralEquation | MobilityEquation | FastSlowEquation;
