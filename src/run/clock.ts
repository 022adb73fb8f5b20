/** The time step of a run, and its time. In the input's units. */
import type { Common } from "../input/common.js";
import type { Moment } from "../output/checkpoint.js";

const ADJUST_EVERY = 10;
/** Of a step: what a time may be short of `noise.until` by rounding alone. */
const ROUNDING = 1e-6;

export class Clock {
  /** `origin` is when the time step last changed, and `dt` what it has been since: 0 if it is yet to be fitted. */
  constructor(
    private readonly input: Common,
    public origin: Moment = { step: 0, time: 0 },
    public dt: number = input.time.safety === undefined ? input.time.dt : 0,
  ) {}

  timeAt(step: number): number {
    return this.origin.time + (step - this.origin.step) * this.dt;
  }

  isNoisyAt(step: number): boolean {
    const { enabled, until = Infinity } = this.input.noise;
    return enabled && this.timeAt(step) < until - ROUNDING * this.dt;
  }

  /** Whether the step after this one is to be fitted to the state. */
  adjustsAt(step: number): boolean {
    const { safety, adjust_every = ADJUST_EVERY } = this.input.time;
    return safety !== undefined && (step % adjust_every === 0 || this.dt === 0);
  }

  /** `limit` is the longest step that is stable. */
  adjust(step: number, limit: number): void {
    const { safety = 1, dt: longest } = this.input.time;
    const dt = Math.min(longest, safety * limit);
    if (dt !== this.dt) [this.origin, this.dt] = [{ step, time: this.timeAt(step) }, dt];
  }
}
