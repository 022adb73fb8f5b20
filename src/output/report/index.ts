/** Writes `report.html` from what a run's folder holds. What cannot be read is named in the report, and the rest shown. */
import { existsSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { parse } from "smol-toml";
import type { SolveTally } from "../../grid/patch.js";
import type { Common } from "../../input/common.js";
import { causeOf, figure } from "../../input/faults.js";
import { UNIT_SYSTEMS, unitOf } from "../../input/units.js";
import { RunFolder } from "../folder.js";
import { writeText } from "../whole-file.js";
import { type Figure, note, type Section } from "./contents.js";
import { fieldSections } from "./of-fields.js";
import { statisticsSections } from "./of-statistics.js";
import { pageOf } from "./page.js";

function attempt<T>(path: string, read: (path: string) => T, otherwise: (why: Figure) => T): T {
  try {
    return read(path);
  } catch (error) {
    return otherwise(note(`${basename(path)} cannot be read: ${causeOf(error)}`));
  }
}

function summaryOf(path: string): Figure {
  if (!existsSync(path)) return note("The run has no summary: it is still going, or it was stopped.");
  const text = (value: unknown): string =>
    typeof value === "number" && !Number.isInteger(value) ? figure(value) : [value].flat().join(" x ");
  const { profile: _, format_version: __, solvers = {}, ...summary } = JSON.parse(readFileSync(path, "utf8"));
  for (const [name, { solves, iterations }] of Object.entries<SolveTally>(solvers))
    summary[`iterations of a ${name} solve`] = iterations / solves;
  return {
    kind: "table",
    title: "",
    head: [],
    rows: Object.entries(summary).map(([key, value]) => [key.replaceAll("_", " "), text(value)]),
  };
}

export function writeReport(path: string): void {
  const folder = new RunFolder(path);
  if (folder.hasOwnReport()) throw new Error(`${folder.report} was not written by a run, and is left as it is`);
  const input = readFileSync(folder.input, "utf8");
  const { model, units } = attempt<Partial<Common>>(
    folder.input,
    () => parse(input),
    () => ({}),
  );
  const timeUnit = units && UNIT_SYSTEMS.includes(units) ? unitOf("time", units) : "1";
  const ensemble = existsSync(folder.ensemble);

  const about: Figure[] = [
    attempt(folder.summary, summaryOf, (why) => why),
    { kind: "listing", title: "input.toml", text: input },
    ...(ensemble ? [note("The fields and totals are those of the first replica.")] : []),
  ];
  const measured = existsSync(folder.statistics) && !folder.hasOwnStatistics();
  const sections: Section[] = [
    { title: "What ran", figures: about },
    ...fieldSections(ensemble ? folder.replica(0) : folder, timeUnit),
    ...(measured
      ? attempt(folder.statistics, statisticsSections, (why) => [{ title: "Statistics", figures: [why] }])
      : []),
  ];
  writeText(folder.report, pageOf({ title: `${basename(resolve(path))}: ${model ?? "Fluctua"}`, sections }));
}
