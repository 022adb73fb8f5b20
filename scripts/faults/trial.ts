/** The run that every fault is done to, and what it must end in. */
import assert from "node:assert/strict";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { parse, stringify } from "smol-toml";
import { sha256 } from "../../src/kernel/devices/cache.js";
import { RunFolder } from "../../src/output/folder.js";
import { inputOf } from "../bench/gases.js";
import { digestOf } from "../digest.js";
import { type Ended, type Started, start } from "../launchers.js";

export const STEPS = 60;

export class Trial {
  readonly input: string;
  private readonly unbroken = new Map<string, Record<string, string>>();
  private folders = 0;
  private draws = 0;
  /** Of the unbroken run. */
  milliseconds = 0;

  /** It writes so often that it is writing most of the time. */
  constructor(
    private readonly place: string,
    private readonly seed: number,
  ) {
    this.input = join(place, "input.toml");
    const output = { fields_every: 4, checkpoint_every: 6 };
    const statistics = { every: 2, fields: ["temperature"], spectrum: [{ fields: ["velocity.x"] }] };
    writeFileSync(this.input, stringify({ ...parse(inputOf("1 species", [14, 12, 10], STEPS)), output, statistics }));
  }

  /** From 0 up to 1. */
  random(): number {
    return Number.parseInt(sha256(`${this.seed} ${this.draws++}`).slice(0, 12), 16) / 2 ** 48;
  }

  pick<T>(choices: T[]): T {
    return choices[Math.floor(this.random() * choices.length)];
  }

  newFolder(): RunFolder {
    return new RunFolder(join(this.place, `run-${++this.folders}`));
  }

  /** As a job script does: it resumes if there is a run. */
  words({ path, input }: RunFolder, backend = "cpu"): string[] {
    return [...(existsSync(input) ? ["resume", path] : ["run", this.input, "--out", path]), "--backend", backend];
  }

  async reference(backend = "cpu"): Promise<Record<string, string>> {
    if (!this.unbroken.has(backend)) {
      const folder = this.newFolder();
      // So that the time is not that of compiling kernels.
      if (backend === "cpu") await start([...this.words(this.newFolder()), "--set", "time.steps=2"]).ended;
      const began = performance.now();
      expectCode(await start([...this.words(folder, backend), "--workers", "1"]).ended, 0);
      this.milliseconds = performance.now() - began;
      this.unbroken.set(backend, digestOf(folder.path));
    }
    return this.unbroken.get(backend) as Record<string, string>;
  }

  async expectUnbroken({ path }: RunFolder, backend = "cpu"): Promise<void> {
    assert.deepEqual(digestOf(path), await this.reference(backend));
    assert.deepEqual(hiddenIn(path), []);
  }

  /** Resumes it, and gives the warnings. */
  async finish(folder: RunFolder, backend = "cpu"): Promise<string> {
    const { stderr } = expectCode(await start(this.words(folder, backend)).ended, 0);
    await this.expectUnbroken(folder, backend);
    return stderr;
  }
}

/** Drafts, locks and the like. */
export function hiddenIn(path: string): string[] {
  const folders = [path, join(path, "fields"), join(path, "checkpoints")].filter(existsSync);
  return folders.flatMap((folder) => readdirSync(folder)).filter((name) => name.startsWith("."));
}

export function expectCode(ended: Ended, code: number, said?: RegExp): Ended {
  assert.equal(ended.code, code, `it ended with ${ended.code}, not ${code}:\n${ended.stdout}${ended.stderr}`);
  if (said) assert.match(ended.stderr, said);
  return ended;
}

/** Or until the command ends. */
export async function until(started: Started, holds: () => boolean): Promise<void> {
  while (started.isRunning() && !holds()) await setTimeout(2);
}
