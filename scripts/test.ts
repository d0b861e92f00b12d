// Every test, in three groups, with one summary. Side by side on two cores, the groups would starve the kubelet.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { clusterUp } from "../test/harness/cluster/current.ts";
import { bundle } from "../test/harness/images.ts";
import { checkout } from "../test/harness/paths.ts";
import { attempt } from "../test/harness/process.ts";
import { step } from "../test/harness/progress.ts";
import { printSummary, type Summary } from "../test/harness/summary-reporter.ts";
import { exitBrieflyIfUnsupported } from "../test/harness/unsupported.ts";

const WITH_NO_CLUSTER = ["unit", "programs", "differential", "controller"];
const scratch = await mkdtemp(join(tmpdir(), "airstrip-summaries-"));

async function vitest(args: string[], env: NodeJS.ProcessEnv): Promise<Summary> {
  const program = join(checkout, "node_modules/vitest/vitest.mjs");
  const file = join(scratch, randomUUID());
  const child = spawn(process.execPath, [program, "run", ...args], {
    env: { ...env, AIRSTRIP_SUMMARY: file },
    stdio: ["ignore", "inherit", "inherit"],
  });
  const [code, signal] = (await once(child, "close")) as [number | null, string | null];
  return readFile(file, "utf8").then(
    (text) => JSON.parse(text) as Summary,
    () => ({
      passed: 0,
      skipped: 0,
      unsupported: [],
      failures: [`FAILED vitest ${args.join(" ")}, which ended with ${signal ?? code}`],
    }),
  );
}

/** A version manager's python3 is a script that takes longer to find Python than most tests take to run. */
async function withRealPython(): Promise<string> {
  const found = await attempt("python3", ["-c", "import sys; print(sys.executable)"]).catch(() => undefined);
  return [...(found?.code === 0 ? [dirname(found.stdout.trim())] : []), process.env.PATH].join(delimiter);
}

exitBrieflyIfUnsupported();
const env = { ...process.env, AIRSTRIP_FULL_BUILD: "1", PATH: await withRealPython() };
const asked = process.argv.slice(2);
const runAll = async (): Promise<Summary[]> => {
  await clusterUp();
  await step("Bundling", bundle);
  const run = (...projects: string[]): Promise<Summary> =>
    vitest(
      projects.map((name) => `--project=${name}`),
      { ...env, AIRSTRIP_BUNDLED: "1" },
    );
  return [await run("faults"), await run(...WITH_NO_CLUSTER), await run("cluster")];
};
const results = asked.length > 0 ? [await vitest(asked, env)] : await runAll();
await rm(scratch, { recursive: true });
const total = (count: "passed" | "skipped"): number => results.reduce((sum, result) => sum + result[count], 0);
const failures = results.flatMap((result) => result.failures);
const unsupported = results.flatMap((result) => result.unsupported);
printSummary({ passed: total("passed"), skipped: total("skipped"), failures, unsupported });
process.exitCode = failures.length === 0 ? 0 : 1;
