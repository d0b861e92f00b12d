// Each project is a folder of test/quick or test/full. scripts/test.ts runs them in order.
import { defineConfig } from "vitest/config";
import { Sequencer } from "./test/harness/sequencer.ts";

const filesIn = (...folders: string[]): string[] => folders.map((folder) => `test/${folder}/**/*.test.ts`);

/** Real programs as local processes, against real servers on loopback. */
const local = { testTimeout: 120_000, hookTimeout: 600_000, maxWorkers: 2, maxConcurrency: 3 };
const BUNDLE = "test/harness/bundle-setup.ts";

/** A worker imports each module once for all its files. Importing the operator anew would take a quarter of their time. */
const sharedImports = { isolate: false };

/** The controller in the test's process, against an API server of its own and a simulated node. */
const onRig = {
  globalSetup: [BUNDLE, "test/harness/rig/global-setup.ts"],
  testTimeout: 180_000,
  hookTimeout: 180_000,
  maxWorkers: 4,
};

/** A real kubelet. More than a dozen tests at once would only starve it. */
const onCluster = {
  globalSetup: "test/harness/global-setup.ts",
  testTimeout: 300_000,
  hookTimeout: 600_000,
  maxConcurrency: 4,
};

/** These kill the operator or change its values, so each file has the cluster to itself, and a new harness. */
const alone = {
  ...onCluster,
  isolate: true,
  setupFiles: "test/harness/fault-setup.ts",
  fileParallelism: false,
  maxConcurrency: 8,
};

/** These have the files of other projects. They exist only when asked for, or a file named by its path would run again. */
const repeating = [
  // One API server for both folders.
  { ...onRig, name: "all-rig", include: filesIn("quick/rig", "full/slow-rig") },
  // The same on the oldest Kubernetes and Helm that we support.
  {
    ...onRig,
    name: "oldest",
    include: filesIn("quick/rig", "full/slow-rig"),
    globalSetup: [BUNDLE, "test/harness/rig/oldest-setup.ts"],
  },
];

export default defineConfig({
  test: {
    reporters: ["default", "./test/harness/summary-reporter.ts"],
    globalSetup: "test/harness/scratch-setup.ts",
    sequence: { sequencer: Sequencer },
    projects: [
      { name: "unit", include: filesIn("quick/unit"), testTimeout: 60_000, maxWorkers: 3 },
      { ...onRig, name: "rig", include: filesIn("quick/rig") },
      { ...local, name: "samples", include: filesIn("quick/samples") },
      { ...alone, name: "smoke", include: filesIn("quick/smoke") },

      { ...local, name: "programs", include: filesIn("full/programs"), globalSetup: BUNDLE },
      { ...local, name: "corpora", include: filesIn("full/corpora") },
      { ...onRig, name: "slow-rig", include: filesIn("full/slow-rig") },
      { ...onCluster, name: "cluster", include: filesIn("full/cluster"), maxWorkers: 3 },
      { ...alone, name: "faults", include: filesIn("full/faults") },

      ...repeating.filter(({ name }) => process.argv.some((word) => word === name || word === `--project=${name}`)),
      { ...alone, name: "platforms", include: filesIn("platforms"), hookTimeout: 1_800_000 },
    ].map((test, groupOrder) => ({ test: { ...sharedImports, ...test, sequence: { groupOrder } } })),
  },
});
