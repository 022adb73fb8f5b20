/**
 * Records results of `fluctua validate`, and writes docs/validation.md from all the records.
 *
 *   npm run record -- ID... [FLAGS]     runs the cases, with the flags of `fluctua validate`
 *   npm run record -- --from FILE...    takes what `fluctua validate --json` printed, here or on another machine
 *   npm run record                      only writes the page
 */
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { packageFile } from "../../src/kernel/package-files.js";
import { METHODS } from "../../src/validation/registry.js";
import type { Outcome } from "../../src/validation/validate.js";
import { PAGE, pageOf } from "./page.js";
import { RECORDS, recordsOf, renewed, writeRecords } from "./records.js";

function outcomesOf(words: string[]): Outcome[] {
  if (words.length === 0) return [];
  if (words[0] === "--from") return words.slice(1).flatMap((file) => JSON.parse(readFileSync(file, "utf8")));
  const command = [packageFile("bin", "fluctua.js"), "validate", "--json", ...words];
  const { stdout, status } = spawnSync(process.execPath, command, { stdio: ["ignore", "pipe", "inherit"] });
  return stdout.length > 0 ? JSON.parse(stdout.toString()) : process.exit(status ?? 1);
}

const outcomes = outcomesOf(process.argv.slice(2));
const passed = outcomes.filter((each) => each.passed);
for (const method of METHODS) writeRecords(method, renewed(method, recordsOf(method), passed));
writeFileSync(PAGE, pageOf(readFileSync(PAGE, "utf8"), METHODS, recordsOf));

const biome = packageFile("node_modules", "@biomejs", "biome", "bin", "biome");
spawnSync(process.execPath, [biome, "format", "--write", PAGE, RECORDS], { stdio: ["ignore", "ignore", "inherit"] });
console.log(`recorded ${passed.length} of ${outcomes.length} results, and wrote ${PAGE}`);
for (const { id } of outcomes.filter((each) => !each.passed)) console.error(`not recorded, as it did not pass: ${id}`);
process.exitCode = passed.length === outcomes.length ? 0 : 1;
