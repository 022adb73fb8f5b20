/** `fluctua validate`: runs or lists physics cases. With --json, all but the array goes to standard error. */
import { Faults } from "../input/faults.js";
import type { World } from "../run/world.js";
import { holds, type Tier } from "../validation/case.js";
import { figuresOf } from "../validation/figures.js";
import type { Machine } from "../validation/laboratory.js";
import { METHODS } from "../validation/registry.js";
import { matching } from "../validation/selection.js";
import { type Outcome, validate } from "../validation/validate.js";
import { durationText, ProgressDisplay } from "./progress.js";
import { tableText } from "./table.js";

interface Flags extends Machine {
  tier?: Tier;
  list?: boolean;
  json?: boolean;
}

const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2));

function list(ids: string[], { tier, json }: Flags): void {
  const faults = new Faults("");
  const entries = matching(METHODS, ids, tier, faults).map(({ id, tier }) => ({ id, tier }));
  faults.throwIfAny();
  if (json) printJson(entries);
  else console.log(tableText(entries.map(({ id, tier }) => [id, tier])));
}

export function outcomeText({ checks, failure, warnings = [] }: Outcome): string {
  const rows = checks.map((check) => {
    const { measured, expected, tolerance } = figuresOf(check);
    return [holds(check) ? "ok" : "FAILED", check.name, measured, `expected ${expected} within ${tolerance}`];
  });
  const lines = [tableText(rows), failure, ...warnings.map((line) => `warning: ${line}`)];
  return lines.filter(Boolean).join("\n").replace(/^/gm, "  ");
}

/** Throws if a case fails, once all have run. */
export async function validateCommand(ids: string[], flags: Flags, world: World): Promise<void> {
  if (flags.list) return world.leads ? list(ids, flags) : undefined;
  const stream = flags.json ? process.stderr : process.stdout;
  const say = (line: string): void => void stream.write(`${line}\n`);
  let display: ProgressDisplay | undefined;
  let held: string[] = [];
  let [began, reached] = [0, Infinity];
  const outcomes = await validate(METHODS, ids, {
    ...flags,
    world,
    onMessage: world.leads ? say : undefined,
    onStart({ id, tier }) {
      // The lines of several ranks must not mix.
      held = [`\n${id} (${tier})`];
      if (world.size === 1) say(held.splice(0)[0]);
      [began, reached] = [performance.now(), Infinity];
    },
    onProgress(progress) {
      if (!stream.isTTY || world.size > 1) return;
      // A case may take several runs, each with a bar of its own.
      if (progress.step < reached) {
        display?.clear();
        display = new ProgressDisplay(stream);
      }
      reached = progress.step;
      display?.update(progress);
    },
    onOutcome(outcome) {
      display?.clear();
      const verdict = `  ${outcome.passed ? "passed" : "FAILED"} after ${durationText((performance.now() - began) / 1000)}`;
      say([...held, outcomeText(outcome), verdict].join("\n"));
    },
  });
  if (!world.leads) return;
  if (flags.json) printJson(outcomes);
  const failed = outcomes.filter(({ passed }) => !passed).map(({ id }) => id);
  say(`\n${outcomes.length - failed.length} of ${outcomes.length} passed`);
  if (failed.length > 0) throw new Error(`validation failed: ${failed.join(", ")}`);
}
