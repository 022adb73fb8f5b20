import { defineConfig } from "vitest/config";

/** Those that start many processes or take many steps. `npm run test:long` runs them. */
const LONG = [
  "test/cli/profile.test.ts",
  "test/kernel/cache.test.ts",
  "test/models/compressible/equilibrium.test.ts",
  "test/run/{cards,mpi,same-bits}.test.ts",
];

const common = {
  testTimeout: 300_000,
  // Processes, so that each test file starts with the Vulkan settings of the set-up.
  pool: "forks",
  maxWorkers: 2,
  setupFiles: ["test/support/setup.ts"],
  globalSetup: ["test/support/software-gpu.ts"],
};

export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: "unit", include: ["test/**/*.test.ts"], exclude: LONG } },
      { test: { ...common, name: "long", include: LONG } },
    ],
  },
});
