// usage: npm run bench [-- [--rounds N] SCENARIO...]
import { cpus, loadavg } from "node:os";
import { parseArgs } from "node:util";
import * as z from "zod";
import { clusterUp } from "../harness/cluster/current.ts";
import { deploy } from "../harness/deploy.ts";
import { TestNamespace } from "../harness/namespace.ts";
import { step } from "../harness/progress.ts";
import { measure } from "./measure.ts";
import { report } from "./report.ts";
import { calls, children, queries } from "./scale/calls.ts";
import { crowd, deliveries, flood } from "./scale/neighbours.ts";
import { printing } from "./scale/printing.ts";
import { requests } from "./scale/requests.ts";
import { stored } from "./scale/stored.ts";
import { throughput, waves } from "./scale/throughput.ts";
import { waiting } from "./scale/waiting.ts";
import type { Scenario } from "./scenario.ts";
import { burst } from "./scenarios/burst.ts";
import { cache } from "./scenarios/cache.ts";
import { cli, cliRun } from "./scenarios/cli.ts";
import { cold } from "./scenarios/cold.ts";
import { docker } from "./scenarios/docker.ts";
import { parent } from "./scenarios/parent.ts";
import { scroll } from "./scenarios/scroll.ts";
import { warm } from "./scenarios/warm.ts";

const scenarios: Record<string, Scenario> = {
  docker,
  burst,
  cold,
  warm,
  parent,
  cache,
  cli,
  "cli-run": cliRun,
  scroll,
};
/** These set up what they need, and print their own results. */
const scripts: Record<string, () => Promise<unknown>> = {
  decode: () => import("./decode.ts"),
  file: () => import("./file.ts"),
};

/** These print their own results too, but need the release. */
const scale: Record<string, () => Promise<void>> = {
  calls,
  children,
  queries,
  requests,
  stored,
  throughput,
  waves,
  printing,
  waiting,
  flood,
  crowd,
  deliveries,
};

const { values, positionals } = parseArgs({ options: { rounds: { type: "string" } }, allowPositionals: true });
const askedRounds = z.coerce.number().int().min(1).optional().parse(values.rounds);
const known = [...Object.keys(scripts), ...Object.keys(scenarios), ...Object.keys(scale)];
const asked = positionals.length > 0 ? positionals : known;
const unknown = asked.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no scenario "${unknown}". Choose from ${known.join(", ")}.`);

console.log(`${cpus().length} cores of ${cpus()[0]?.model}, load ${loadavg()[0]}, Node ${process.version}`);
for (const name of asked) await scripts[name]?.();

const chosen = asked.flatMap((name) => scenarios[name] ?? []);
if (asked.some((name) => !(name in scripts))) await clusterUp().then(deploy);
for (const scenario of chosen) {
  const rounds = askedRounds ?? scenario.rounds;
  const namespace = await new TestNamespace("bench").create();
  try {
    const contenders = Object.entries(await scenario.prepare(namespace));
    const samples = await step(scenario.title, () => measure(contenders, rounds, scenario.pauseMs));
    console.log(`\n${scenario.title} (${rounds} rounds)\n\n${report(samples, scenario.targets)}\n`);
  } finally {
    await scenario.tidy?.(namespace);
    await namespace.remove();
  }
}
for (const name of asked) await scale[name]?.();
