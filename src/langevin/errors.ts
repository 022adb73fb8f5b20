/** What stops a step. */

/** A failure inside a step, which the integrator turns into a `StepError`. */
export class Breakdown extends Error {}

/** A step could not be taken. The state is still that from before it. */
export class StepError extends Error {
  override readonly name = "StepError";

  /** `step` counts the steps before the one that failed. */
  constructor(
    readonly step: number,
    readonly walker: number,
    readonly reason: string,
  ) {
    super(`step ${step}, walker ${walker}: ${reason}`);
  }
}
