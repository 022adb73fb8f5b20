/** Shows how far a run is: a bar on a terminal, plain lines in a log. */
import { Presets, SingleBar } from "cli-progress";
import type { Progress } from "../run/command.js";

/** The rate is that of the last so many seconds, or of the last two reports if they are further apart. */
const RATE_SECONDS = 20;
/** The wait between lines of a log doubles from the first of these to the second. */
const LOG_SECONDS = { first: 1, longest: 300 };

export function durationText(seconds: number): string {
  if (seconds < 59.5) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return minutes < 48 * 60
    ? `${Math.floor(minutes / 60)} h ${minutes % 60} min`
    : `${(seconds / 86400).toFixed(1)} days`;
}

export function rateText(updatesPerSecond: number): string {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(updatesPerSecond) / 3)));
  return `${Number((updatesPerSecond / 1000 ** power).toPrecision(3))}${["", "k", "M", "G"][power]} cell updates/s`;
}

export class ProgressDisplay {
  private readonly seen: { step: number; seconds: number }[] = [];
  private bar?: SingleBar;
  private wait = LOG_SECONDS.first;
  private nextLine?: number;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly withBar: boolean = stream.isTTY,
  ) {}

  update({ step, lastStep, cells }: Progress, seconds: number = performance.now() / 1000): void {
    const { seen } = this;
    if (seen.at(-1)?.step === step) return;
    seen.push({ step, seconds });
    while (seen.length > 2 && seen[1].seconds < seconds - RATE_SECONDS) seen.shift();
    const rate = (step - seen[0].step) / (seconds - seen[0].seconds);
    const pace = rate > 0 ? `, ${rateText(rate * cells)}, ${durationText((lastStep - step) / rate)} left` : "";
    const text = `step ${step}/${lastStep}${pace}`;

    if (this.withBar) {
      if (!this.bar) {
        const look = { format: "{bar} {percentage}% {text}", barsize: 16, clearOnComplete: true, linewrap: true };
        this.bar = new SingleBar({ ...look, stream: this.stream }, Presets.shades_classic);
        this.bar.start(lastStep, step, { text });
      }
      this.bar.update(step, { text });
      return;
    }
    this.nextLine ??= seconds + this.wait;
    if (seconds < this.nextLine && step < lastStep) return;
    this.stream.write(`${text}\n`);
    this.wait = Math.min(2 * this.wait, LOG_SECONDS.longest);
    this.nextLine = seconds + this.wait;
  }

  /** Takes the bar away, so that a line can be printed. The next update brings it back. */
  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}
