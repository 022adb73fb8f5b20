// Whether the figures add up. How large they are is for the benchmark to say.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { fluctua } from "../support/command.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { expectSameBits, total } from "../support/numbers.js";
import { runInput, stored } from "../support/simulate.js";

test.for(["cpu", "js"])("--profile accounts for a step on %s, and changes no bit", async (backend, context) => {
  await needBackend(context, backend);
  const input = gasInput({
    cells: [9, 8, 1],
    spacing: [1e-5, 2e-5, 1e-4],
    dt: 1e-12,
    steps: 70,
    output: { fields_every: 30 },
  });
  const out = join(scratch(), "out");
  const { stdout } = await fluctua([
    "run",
    inputFile(input),
    "--out",
    out,
    "--backend",
    backend,
    "--workers",
    "2",
    "--profile",
  ]);
  for (const line of [
    /^kernel "stage", 3 launches +[\d.]+ [mu]?s /m,
    /^ {2}flux 1 /m,
    /^halos, messages/m,
    /^peak memory/m,
  ]) {
    expect(stdout).toMatch(line);
  }
  const { profile } = JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
  expect(profile.kernels).toMatchObject([
    { name: "stage", launches: 3, cells: 3 * 36, bytes_per_cell: 3 * 5 * 8 + 9 * 8 },
  ]);
  const times = [
    ...profile.kernels[0].parts.map(({ seconds }) => seconds),
    ...Object.values(profile.halos),
    profile.other_seconds,
  ];
  expect(Math.min(...times)).toBeGreaterThan(0);
  expect(total(times) / profile.seconds).toBeCloseTo(1, 9);
  expectSameBits(stored(out), stored(await runInput(input, { backend })));
});

test("the benchmark prints its tables and JSON", async () => {
  const words = [
    "dist/scripts/bench/index.js",
    "--backend",
    "js",
    "--no-large",
    "--side",
    "3",
    "--seconds",
    "0.001",
    "--repeats",
    "1",
  ];
  const { stdout } = await promisify(execFile)(process.execPath, words);
  expect(stdout).toMatch(/^2 workers over 1 +[\d.]+$/m);
  expect(stdout).not.toMatch(/NaN|undefined|Infinity/);
  const rows = JSON.parse(stdout.trimEnd().split("\n").at(-1));
  expect(rows.map(({ cells }) => cells[0])).toEqual([3, 3, 3, 3, 3, 3, 3, 32, 128]);
  expect(rows.every(({ best, bytes_per_cell, profile }) => best > 0 && bytes_per_cell > 0 && profile.seconds > 0)).toBe(
    true,
  );
});
