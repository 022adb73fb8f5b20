/** Ending a run early, with a checkpoint: when it is asked for, and how the patches agree on the step. */
import type { Faults } from "../input/faults.js";
import { allGather, type Communicator } from "../parallel/communicator.js";

export interface StopOptions {
  /** Stop after so long: seconds, or text such as "90m", "1h30m" or "1-12:00:00". */
  wallTime?: number | string;
  /** Stop when it is aborted. */
  signal?: AbortSignal;
}

const UNIT_SECONDS = [86400, 3600, 60, 1];
const NUMBER = String.raw`(\d+(?:\.\d+)?)`;
const IN_UNITS = new RegExp(`^(?:${NUMBER}d)?(?:${NUMBER}h)?(?:${NUMBER}m(?:in)?)?(?:${NUMBER}s)?$`);
/** As Slurm prints it. Two fields could be hours or minutes first, and are not taken. */
const ON_A_CLOCK = /^(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)$/;

/** NaN if it is no duration. */
export function secondsOf(duration: number | string): number {
  const text = String(duration).replaceAll(" ", "").toLowerCase();
  if (/^[\d.]+(e-?\d+)?$/.test(text)) return Number(text);
  const fields = (IN_UNITS.exec(text) ?? ON_A_CLOCK.exec(text))?.slice(1);
  return fields?.reduce((sum, field, at) => sum + Number(field ?? 0) * UNIT_SECONDS[at], 0) ?? Number.NaN;
}

export function checkWallTime({ wallTime }: StopOptions, faults: Faults): void {
  if (wallTime === undefined || secondsOf(wallTime) > 0) return;
  faults.add("--wall-time", `"${wallTime}" is no length of time, such as 45s, 90m, 1h30m or 1-12:00:00`);
}

/** Starts the clock, and gives what tells whether it is time to stop. */
export function stopWhen({ wallTime, signal }: StopOptions): () => boolean {
  const seconds = wallTime === undefined ? Infinity : secondsOf(wallTime);
  const deadline = performance.now() + 1000 * seconds;
  return () => Boolean(signal?.aborted) || performance.now() >= deadline;
}

/** Between two votes, in milliseconds; and the most steps, in case these turn slow. */
const BETWEEN_VOTES = { time: 50, steps: 256 };

/** A vote is a round of messages, so it is held as seldom as still answers promptly. When changes no bit. */
export class StopVote {
  private stepsLeft = 1;
  private steps = 1;
  private since = performance.now();

  constructor(
    private readonly communicator: Communicator,
    private readonly asked: Int32Array,
  ) {}

  /** Every patch calls it after each step, and all get the same answer. */
  passes(): boolean {
    if (--this.stepsLeft > 0) return false;
    const now = performance.now();
    const votes = allGather(this.communicator, [Atomics.load(this.asked, 0), now - this.since]);
    const fitting = Math.floor((this.steps * BETWEEN_VOTES.time) / Math.max(...votes.map(([, time]) => time)));
    this.steps = Math.max(1, Math.min(fitting, 2 * this.steps, BETWEEN_VOTES.steps));
    [this.stepsLeft, this.since] = [this.steps, now];
    return votes.some(([asked]) => asked === 1);
  }
}
