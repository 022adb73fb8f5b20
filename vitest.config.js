import { defineConfig } from "vitest/config";

const project = (name, include, exclude, testTimeout) => ({
  extends: true,
  test: { name, include, exclude, testTimeout },
});

export default defineConfig({
  test: {
    // Processes, so that each test file starts with the Vulkan settings of the set-up.
    pool: "forks",
    maxWorkers: 2,
    setupFiles: ["test/support/setup.ts"],
    projects: [
      project("unit", ["test/**/*.test.ts"], ["test/physics/**"], 180_000),
      project("physics", ["test/physics/*.test.ts"], [], 900_000),
    ],
    globalSetup: ["test/support/software-gpu.ts"],
  },
});
