// Installs the dependencies if any is missing, and builds if the source has changed. It is JavaScript because it runs
// before there is a compiler.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(dirname(dirname(fileURLToPath(import.meta.url))));

function call(program, ...words) {
  const { status } = spawnSync(program, words, {
    stdio: ["ignore", 2, 2],
    shell: program === "npm" && process.platform === "win32",
  });
  if (status !== 0) process.exit(status ?? 1);
}

const readJson = (file) => JSON.parse(readFileSync(file, "utf8"));

function isInstalled(name, locked) {
  const manifest = join("node_modules", name, "package.json");
  const wanted = locked[`node_modules/${name}`]?.version;
  return existsSync(manifest) && (wanted === undefined || readJson(manifest).version === wanted);
}

const { dependencies, devDependencies } = readJson("package.json");
const locked = existsSync("package-lock.json") ? readJson("package-lock.json").packages : {};
if (!Object.keys({ ...dependencies, ...devDependencies }).every((name) => isInstalled(name, locked))) {
  call("npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund");
}

const sources = readJson("tsconfig.json").include.flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => join(folder, file)),
);
const hash = createHash("sha256");
for (const file of ["tsconfig.json", ...sources.sort()]) hash.update(file).update(readFileSync(file));
const [stamp, wanted] = [join("dist", "built-from"), hash.digest("hex")];

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  rmSync("dist", { recursive: true, force: true });
  call(process.execPath, join("node_modules", "typescript", "bin", "tsc"));
  writeFileSync(stamp, wanted);
}
