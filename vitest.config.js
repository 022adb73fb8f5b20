import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    name: "unit",
    include: ["test/**/*.test.ts"],
    testTimeout: 180_000,
    // Processes, so that each test file starts with the Vulkan settings of the set-up.
    pool: "forks",
    maxWorkers: 2,
    setupFiles: ["test/support/setup.ts"],
    globalSetup: ["test/support/software-gpu.ts"],
  },
});
