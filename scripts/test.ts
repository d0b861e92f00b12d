// Runs the vitest projects of a suite, with one summary.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { setPriority } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { clusterUp } from "../test/harness/cluster/current.ts";
import { bundle } from "../test/harness/images.ts";
import { checkout } from "../test/harness/paths.ts";
import { attempt } from "../test/harness/process.ts";
import { step } from "../test/harness/progress.ts";
import { emptySummary, mergeSummaries, printSummary, type Summary } from "../test/harness/summary.ts";
import { exitBrieflyIfUnsupported } from "../test/harness/unsupported.ts";

/** `beside` runs at the same time as `projects`, at a lower priority. The projects of each list run one after another. */
interface Stage {
  projects: string[];
  beside?: string[];
}

const SUITES: Record<string, Stage[]> = {
  // The cheapest come first.
  quick: ["unit", "rig", "samples", "smoke"].map((project) => ({ projects: [project] })),
  // Only tests that have the cluster to themselves leave a core idle. Beside others, local tests would starve the kubelet.
  // `samples` is left out, since `corpora` has all of its cases.
  full: [
    { projects: ["faults", "smoke"], beside: ["unit", "programs", "corpora"] },
    { projects: ["all-rig", "cluster"] },
  ],
  platforms: [{ projects: ["oldest", "platforms"] }],
};
const LOWER_PRIORITY = 10;
const TIMES_FILE = ".cache/test-times.json";

async function runProject(project: string, env: NodeJS.ProcessEnv, priority?: number): Promise<Summary> {
  const program = join(checkout, "node_modules/vitest/vitest.mjs");
  const file = join(checkout, `.cache/summary-${project}.json`);
  await rm(file, { force: true });
  const child = spawn(process.execPath, [program, "run", `--project=${project}`], {
    env: { ...env, AIRSTRIP_SUMMARY: file },
    stdio: ["ignore", "inherit", "inherit"],
  });
  if (priority && child.pid) setPriority(child.pid, priority);
  const [code, signal] = (await once(child, "close")) as [number | null, string | null];
  return readFile(file, "utf8").then(
    (text) => JSON.parse(text) as Summary,
    () => ({
      ...emptySummary(),
      failures: [`FAILED the project ${project}, whose vitest ended with ${signal ?? code}`],
    }),
  );
}

/** A version manager's python3 is a script that takes longer to find Python than most tests take to run. */
async function withRealPython(): Promise<string> {
  const found = await attempt("python3", ["-c", "import sys; print(sys.executable)"]).catch(() => undefined);
  return [...(found?.code === 0 ? [dirname(found.stdout.trim())] : []), process.env.PATH].join(delimiter);
}

const [suite = "", ...rest] = process.argv.slice(2);
const stages = SUITES[suite];
if (!stages || rest.length > 0) {
  console.error("A suite takes no arguments. To run some files, use: npx vitest run FILE");
  process.exit(1);
}

await mkdir(join(checkout, ".cache"), { recursive: true });
exitBrieflyIfUnsupported();
await clusterUp();
await step("Bundling", bundle);
const env = { ...process.env, AIRSTRIP_FULL_BUILD: "1", AIRSTRIP_BUNDLED: "1", PATH: await withRealPython() };
const results: Summary[] = [];
const runAll = async (projects: string[], priority?: number): Promise<void> => {
  for (const project of projects)
    results.push(await step(`Testing ${project}`, () => runProject(project, env, priority)));
};
for (const { projects, beside = [] } of stages) {
  if (suite === "quick" && results.some(({ failures }) => failures.length > 0))
    console.log(`NOT RUN ${projects.join(", ")}, since a cheaper project has failed`);
  else await Promise.all([runAll(projects), runAll(beside, LOWER_PRIORITY)]);
}

const summary = mergeSummaries(results);
await writeFile(join(checkout, TIMES_FILE), `${JSON.stringify(summary.seconds, undefined, 2)}\n`);
console.log(`\nEach file's time is in ${TIMES_FILE}.`);
printSummary(summary);
process.exitCode = summary.failures.length === 0 ? 0 : 1;
