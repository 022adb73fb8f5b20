// The report, as a browser shows it.
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, expect, test } from "vitest";
import { measurementAt } from "../../src/analysis/results.js";
import { report, resume } from "../../src/index.js";
import { RunFolder } from "../../src/output/folder.js";
import { fluctua } from "../support/command.js";
import { ARGON, gasInput, HELIUM, scratch } from "../support/inputs.js";
import { need } from "../support/machine.js";
import { runInput, statisticsOf } from "../support/simulate.js";

const JS = { backend: "js" };
const gas = (cells, more) => gasInput({ cells, spacing: [8e-6, 9e-6, 1e-5], dt: 2e-12, steps: 40, ...more });
const spectrum = [{ fields: ["density"], full: true }];

let browser = null;
afterAll(() => browser?.close());

/** Each figure with the number of colours on its canvas, and its curves. */
async function view(context, out) {
  const executablePath = spawnSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).stdout?.trim();
  need(context, "Chromium (Debian's chromium)", executablePath);
  browser ??= await chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND"] });
  const [page, troubles, address] = [await browser.newPage(), [], pathToFileURL(join(out, "report.html")).href];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (request) => request.url() === address || troubles.push(request.url()));
  await page.goto(address);
  const figures = await page.$$eval("figure:has(canvas)", (all) =>
    all.map((figure) => {
      const canvas = figure.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return {
        title: figure.querySelector("figcaption").textContent,
        kind: figure.className,
        colours: new Set(new Uint32Array(data.buffer)).size,
        labels: figure.plot?.series.slice(1).map(({ label }) => label),
        points: figure.plot?.data[0].length,
      };
    }),
  );
  const text = await page.textContent("body > h1 ~ section");
  const notes = await page.locator("figure p").allTextContents();
  await page.close();
  expect(troubles).toEqual([]);
  return { figures, text, notes };
}

test.for([
  [[12, 1, 1], "curves"],
  [[6, 5, 1], "picture"],
  [[6, 5, 4], "picture"],
])("fields on %j cells, totals, and a spectrum beside its theory are drawn", async ([cells, kind], context) => {
  const out = await runInput(gas(cells, { statistics: { every: 1, spectrum } }), JS);
  const { figures } = await view(context, out);
  const titled = (pattern) => figures.find(({ title }) => pattern.test(title));
  expect(titled(/^temperature/).kind).toBe(kind);
  expect(titled(/^∫ energy/).points).toBe(2);
  const shells = measurementAt(statisticsOf(out), "spectra/1/shells/density,density").value.length;
  expect(titled(/^1 \/ density,density$/)).toMatchObject({ labels: [expect.any(String), "theory"], points: shells });
  for (const pattern of [/^temperature/, /^∫ energy/, /^1 \/ density,density$/])
    expect(titled(pattern).colours).toBeGreaterThan(10);
});

test("a user's names stay text", async (context) => {
  const name = "</script><img src=x><!--";
  const given = { species: [{ ...HELIUM, name }, ARGON], initial: { mass_fractions: [0.5, 0.5] } };
  const { figures, text } = await view(context, await runInput(gas([6, 5, 1], { ...given, dt: 1e-12 }), JS));
  expect(text).toContain(name);
  expect(figures.map(({ title }) => title)).toContain(`mass_fractions.${name}`);
});

test("the command writes it again, and names what it cannot read", async (context) => {
  const folder = new RunFolder(await runInput(gas([6, 5, 1], { statistics: { every: 1, spectrum } }), JS));
  const written = readFileSync(folder.report, "utf8");
  rmSync(folder.report);
  await fluctua(["report", folder.path]);
  expect(readFileSync(folder.report, "utf8")).toBe(written);

  writeFileSync(folder.statistics, "damaged");
  const { figures, notes } = await view(context, join(await report(folder.path), ".."));
  expect(notes).toEqual([expect.stringContaining("statistics.h5 cannot be read")]);
  expect(figures.map(({ title }) => title)).toContain("temperature");
  await expect(report(scratch())).rejects.toThrow(/is not the folder of a run/);
});

test("a user's own report.html is kept", async () => {
  const [out, warnings] = [await runInput(gas([4, 1, 1]), JS), []];
  writeFileSync(join(out, "report.html"), "mine");
  await resume(out, { ...JS, set: ["time.steps=41"], onWarning: (line) => warnings.push(line) });
  expect(readFileSync(join(out, "report.html"), "utf8")).toBe("mine");
  expect(warnings).toContainEqual(expect.stringMatching(/no new report.*not written by a run/));
});
