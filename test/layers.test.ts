import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A layer may import from itself and from those after it. */
const LAYERS = [
  "workers",
  "index",
  "cli",
  "validation",
  "run",
  "langevin",
  "models",
  "fluid",
  "flow",
  "output",
  "analysis",
  "input",
  "solvers",
  "grid",
  "parallel",
  "kernel",
];

const layerOf = (file) => (file.startsWith("src/") ? file.split(/[/.]/)[1] : file.split("/")[0]);
const modelOf = (file) => /^src\/models\/([^/]+)\//.exec(file)?.[1];

const imports = ["src", "workers"]
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file.replaceAll("\\", "/")}`),
  )
  .filter((file) => file.endsWith(".ts"))
  .flatMap((from) =>
    [...readFileSync(from, "utf8").matchAll(/(?:from |import\(?) ?"(\.[^"]+)"/g)].map(([, path]) => ({
      from,
      to: posix.join(posix.dirname(from), path),
    })),
  );

test("imports point only down the layers", () => {
  expect(new Set(imports.flatMap(({ from, to }) => [from, to].map(layerOf)))).toEqual(new Set(LAYERS));
  expect(imports.filter(({ from, to }) => LAYERS.indexOf(layerOf(from)) > LAYERS.indexOf(layerOf(to)))).toEqual([]);
});

test("only the registry looks inside a model's folder", () => {
  const outsiders = imports.filter(({ from, to }) => modelOf(to) && modelOf(to) !== modelOf(from));
  expect([...new Set(outsiders.map(({ from }) => from))]).toEqual(["src/models/registry.ts"]);
});

test("a model knows nothing of threads, files or back ends", () => {
  const machinery = /^src\/(output|parallel|kernel\/(devices|print))\//;
  expect(
    imports.filter(
      ({ from, to }) => (modelOf(from) || ["fluid", "flow"].includes(layerOf(from))) && machinery.test(to),
    ),
  ).toEqual([]);
});

test("the package exports only what users need", async () => {
  expect(Object.keys(await import("../src/index.js")).sort()).toEqual([
    "InputError",
    "RunError",
    "check",
    "report",
    "resume",
    "run",
  ]);
});
