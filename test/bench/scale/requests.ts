// The operator's requests from a run's creation to its result, seen through a proxy, on the real kubelet.
import { setTimeout as sleep } from "node:timers/promises";
import { install } from "../../harness/deploy.ts";
import { TestNamespace } from "../../harness/namespace.ts";
import type { Call } from "../../harness/proxy/faults.ts";
import { FaultProxy } from "../../harness/proxy/proxy.ts";
import { quantile } from "../report.ts";
import { ONE_LINE, runs } from "../workloads.ts";
import { figure } from "./gauges.ts";

const ROUNDS = 5;
/** For the last run's log to be stored. */
const TIDY_MS = 2000;

const docker = { image: ONE_LINE.image, command: ["sh", "-c", "echo airplane_output_set 1; sleep 0.5"] };
const initContainers = [{ name: "wait", image: ONE_LINE.image, command: ["sleep", "4"] }];
const CASES = [
  { what: "a docker task of half a second", atMost: 8, spec: { docker } },
  { what: "the same, held up for 4 s", atMost: 10, spec: { docker, podTemplate: { spec: { initContainers } } } },
];

function nameOf({ method, path }: Call): string {
  return `${method} ${path.replace(/^.*\/namespaces\/[^/]+\/([^/]+)(\/[^/]+)?/, "$1")}`;
}

export async function requests(): Promise<void> {
  const [namespace, proxy] = [await new TestNamespace("requests").create(), new FaultProxy()];
  try {
    await install({ extraEnv: await proxy.start() });
    for (const [index, { what, atMost, spec }] of CASES.entries()) {
      await namespace.task("counted", spec);
      const rounds: Call[][] = [];
      for (let round = 0; round < ROUNDS; round++) {
        await sleep(TIDY_MS);
        const before = proxy.calls.length;
        await runs(namespace.name, { taskRef: { name: "counted" } })(`run-${index}-${round}`);
        rounds.push(proxy.calls.slice(before).filter(({ path }) => path.includes(namespace.name)));
      }
      const counts = rounds.map(({ length }) => length);
      const median = quantile(counts, 0.5);
      figure(`Requests for ${what}`, median, "a run", { atMost });
      console.log(`  ${rounds[counts.indexOf(median)]?.map(nameOf).join(", ")}`);
    }
  } finally {
    await namespace.remove();
    await install().finally(() => proxy.stop());
  }
}
