import { defineConfig } from "vitest/config";

// Tests on the cluster mostly wait, and must hold on a loaded machine.
const onCluster = {
  globalSetup: "test/harness/global-setup.ts",
  testTimeout: 300_000,
  hookTimeout: 600_000,
  maxConcurrency: 8,
};

const onRig = { include: ["test/quick/rig/**/*.test.ts"], testTimeout: 180_000, hookTimeout: 180_000, maxWorkers: 2 };

export default defineConfig({
  test: {
    reporters: ["default", "./test/harness/summary-reporter.ts"],
    projects: [
      { test: { name: "unit", include: ["test/quick/unit/**/*.test.ts"], testTimeout: 60_000, maxWorkers: 2 } },
      {
        // These run the built programs as local processes, against real servers on loopback.
        test: {
          name: "programs",
          include: ["test/full/programs/**/*.test.ts"],
          globalSetup: "test/harness/bundle-setup.ts",
          testTimeout: 120_000,
          hookTimeout: 600_000,
          maxWorkers: 2,
          maxConcurrency: 3,
        },
      },
      {
        // These run each program under the plain interpreter and under its launcher, and compare.
        test: {
          name: "corpora",
          include: ["test/full/corpora/*.test.ts"],
          testTimeout: 120_000,
          hookTimeout: 600_000,
          maxWorkers: 2,
          maxConcurrency: 3,
        },
      },
      {
        // These run the controller in the test's process, against an API server of their own and a simulated node.
        test: { ...onRig, name: "rig", globalSetup: "test/harness/rig/global-setup.ts" },
      },
      {
        // The same, on the oldest Kubernetes and Helm that we support. `npm test` leaves them out.
        test: { ...onRig, name: "oldest", globalSetup: "test/harness/rig/oldest-setup.ts" },
      },
      {
        test: {
          ...onCluster,
          name: "cluster",
          include: ["test/full/cluster/**/*.test.ts"],
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
        },
      },
      {
        // These kill the operator or change its values, so each has the cluster to itself.
        test: {
          ...onCluster,
          name: "faults",
          include: ["test/full/faults/**/*.test.ts"],
          setupFiles: "test/harness/fault-setup.ts",
          fileParallelism: false,
          sequence: { groupOrder: 2 },
        },
      },
      {
        // Slow checks against other people's software. `npm test` leaves them out.
        test: {
          ...onCluster,
          name: "platforms",
          include: ["test/platforms/**/*.test.ts"],
          setupFiles: "test/harness/fault-setup.ts",
          fileParallelism: false,
          hookTimeout: 1_800_000,
          sequence: { groupOrder: 3 },
        },
      },
    ],
  },
});
