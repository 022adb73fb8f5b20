#!/usr/bin/env node
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const [program, setup] = ["../dist/src/cli/main.js", "../scripts/setup.js"].map(
  (path) => new URL(path, import.meta.url),
);

// npx does not always build a fresh checkout.
if (!existsSync(program)) {
  const { status } = spawnSync(process.execPath, [fileURLToPath(setup)], { stdio: "inherit" });
  if (status !== 0) process.exit(1);
}

const { main } = await import(program.href);
process.exitCode = await main(process.argv.slice(2));
