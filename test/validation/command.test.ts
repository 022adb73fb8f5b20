import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { COMMAND, fluctua } from "../support/command.js";
import { scratch } from "../support/inputs.js";

const METHOD = "compressible-multispecies";
const LIGHTEST = `${METHOD}/transport-noble`;

test("with --json, standard output is the array alone", async () => {
  const { code, stdout } = await fluctua(["validate", LIGHTEST, "--json", "--backend", "js"]);
  const [outcome, ...others] = JSON.parse(stdout);
  expect([code, others]).toEqual([0, []]);
  expect(outcome).toMatchObject({ id: LIGHTEST, tier: "quick", passed: true, backend: "js", precision: "f64" });
  expect(Object.keys(outcome.checks[0])).toEqual(["name", "measured", "expected", "tolerance", "source"]);
});

test("the list has both versions of a case", async () => {
  const id = `${METHOD}/noble-equilibrium`;
  expect(JSON.parse((await fluctua(["validate", id, "--list", "--json"])).stdout)).toEqual([
    { id, tier: "quick" },
    { id, tier: "full" },
  ]);
});

test("a case that cannot run exits 1 with its cause", async () => {
  const absent = join(scratch(), "absent");
  const nowhere = { TMPDIR: absent, TEMP: absent };
  const { code, stdout, stderr } = await fluctua(["validate", LIGHTEST, "--backend", "js"], nowhere);
  expect([code, stderr]).toEqual([1, `error: validation failed: ${LIGHTEST}\n`]);
  expect(stdout).toMatch(/no such file or directory.*\n {2}FAILED/);
});

test("bad usage exits 2 with every fault, and runs nothing", async () => {
  const flags = ["--json", "--backend", "js", "--precision", "f32", "--workers", "3", "--patches", "2x1x1"];
  const { code, stdout, stderr } = await fluctua(["validate", "transport-nobel", ...flags]);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(
    /^error: .*did you mean ".*transport-noble"\?\nerror: --workers: .*\nerror: --precision: .*\n$/,
  );
});

test.skipIf(process.platform === "win32")("an interrupt leaves no folder behind", async () => {
  const folder = scratch();
  const words = [COMMAND, "validate", `${METHOD}/rk3-shear-spectrum`, "--backend", "js"];
  const child = spawn(process.execPath, words, { env: { ...process.env, TMPDIR: folder }, stdio: "ignore" });
  const ended = once(child, "exit");
  const hasBegun = () => expect(readdirSync(folder, { recursive: true }).join()).toContain("fields.xdmf");
  await vi.waitFor(hasBegun, 120_000).finally(() => child.kill("SIGINT"));
  expect(await ended).toEqual([null, "SIGINT"]);
  expect(readdirSync(folder)).toEqual([]);
});
