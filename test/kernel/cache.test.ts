import { chmodSync, mkdirSync, readdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fluctua } from "../support/command.js";
import { gasInput, inputFile, scratch } from "../support/inputs.js";
import { needBackend } from "../support/machine.js";
import { expectSameBits } from "../support/numbers.js";
import { stored } from "../support/simulate.js";

async function runWith(cache) {
  const file = inputFile(gasInput({ cells: [9, 1, 1], spacing: [1e-5, 1e-4, 1e-4], dt: 1e-12, steps: 3 }));
  const out = join(scratch(), "out");
  const result = await fluctua(["run", file, "--out", out, "--backend", "cpu", "--workers", "2"], {
    FLUCTUA_CACHE: cache,
  });
  expect(result.code, result.stderr).toBe(0);
  return { ...result, fields: stored(out) };
}

test("runs that start together fill one private cache, and a damaged entry is built again", async (context) => {
  await needBackend(context, "cpu");
  const cache = join(scratch(), "cache");
  const [first, ...others] = await Promise.all([1, 2, 3, 4].map(() => runWith(cache)));
  for (const { fields } of others) expectSameBits(fields, first.fields);
  const entries = readdirSync(cache);
  expect(entries.filter((name) => name.includes("draft"))).toEqual([]);
  expect(statSync(cache).mode & 0o077).toBe(0);

  const built = () => entries.map((name) => statSync(join(cache, name, "kernel.so")).mtimeMs);
  const before = built();
  await runWith(cache);
  expect(built()).toEqual(before);

  for (const name of entries) truncateSync(join(cache, name, "kernel.so"), 1000);
  expectSameBits((await runWith(cache)).fields, first.fields);
});

test("a cache that others may write to is not used", async (context) => {
  await needBackend(context, "cpu");
  const cache = join(scratch(), "open");
  mkdirSync(cache);
  chmodSync(cache, 0o777);
  expect((await runWith(cache)).stderr).toMatch(/will not be kept: others may write/);
  expect(readdirSync(cache)).toEqual([]);
});
