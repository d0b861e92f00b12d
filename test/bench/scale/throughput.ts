import { setTimeout as sleep } from "node:timers/promises";
import { findCondition } from "../../../operator/api/meta.ts";
import type { TaskRun } from "../../../operator/api/taskrun.ts";
import { getText } from "../../harness/api.ts";
import { install } from "../../harness/deploy.ts";
import { eventually } from "../../harness/eventually.ts";
import type { TestNamespace } from "../../harness/namespace.ts";
import { scaleOperator } from "../../harness/operator.ts";
import { cpuSeconds, figure, operatorMebibytes, total } from "./gauges.ts";
import { clear, drive, drivePods, withSimulatedTask } from "./load.ts";
import type { Program } from "./node.ts";

const WIDTH = 100;
const COUNT = 2000;

const brief: Program = async (print) => {
  print("airplane_output_set 1");
  await sleep(500);
};

function check({ metadata, status }: TaskRun): void {
  const complete = findCondition(status?.conditions, "OutputComplete")?.status;
  if (status?.output !== 1 || complete !== "True")
    throw new Error(`${metadata.name} went wrong: ${JSON.stringify(status)}`);
}

async function apiRequests(): Promise<number> {
  return total(await getText("/metrics"), /^apiserver_request_total/);
}

/** Prints how fast `work` gets through its runs, and what each costs. Returns the rate. */
async function rate(what: string, work: () => Promise<unknown>): Promise<number> {
  const [cpu, requests, began] = [await cpuSeconds(), await apiRequests(), performance.now()];
  await work();
  const perMinute = (COUNT / (performance.now() - began)) * 60_000;
  figure(what, perMinute, "a minute");
  figure("  Requests to the API server", ((await apiRequests()) - requests) / COUNT, "each");
  const after = await cpuSeconds();
  figure("  The API server's CPU", ((after.apiServer - cpu.apiServer) / COUNT) * 1000, "ms each");
  figure("  The operator's CPU", ((after.operator - cpu.operator) / COUNT) * 1000, "ms each");
  return perMinute;
}

async function podsGone({ name }: TestNamespace): Promise<void> {
  const path = `/api/v1/namespaces/${name}/pods?limit=1`;
  await eventually(async () => (await getText(path)).includes('"items":[]'), { timeout: 900_000, interval: 500 });
}

/** Short runs as fast as they go, beside bare Pods. The work that follows a result is first put off, then counted. */
export function throughput(): Promise<void> {
  const load = { count: COUNT, width: WIDTH };
  return withSimulatedTask(brief, async (namespace) => {
    const bare = await rate("Bare Pods", () => drivePods(namespace, "pod", load));
    await clear(namespace);
    try {
      await install({ retention: { podSeconds: 3600 } });
      await drive(namespace, "warm-up", { count: 1, width: 1, check });
      const toResults = await rate("Runs, to their results", () => drive(namespace, "kept", { ...load, check }));
      figure("  Against bare Pods", toResults / bare, "of their rate", { atLeast: 0.4 });
      await clear(namespace);

      await install({ retention: { podSeconds: 0 } });
      const tidied = (): Promise<void> =>
        drive(namespace, "tidied", { ...load, check }).then(() => podsGone(namespace));
      const toRemoval = await rate("Runs, until their logs are stored and their pods removed", tidied);
      figure("  Against bare Pods", toRemoval / bare, "of their rate");
    } finally {
      await install();
    }
  });
}

/** Memory after each of several waves of runs, which are deleted in between. */
export function waves(): Promise<void> {
  return withSimulatedTask(brief, async (namespace) => {
    // In a process that an earlier scenario has grown, a leak could hide in the room left over.
    await scaleOperator(0);
    await scaleOperator(1);
    for (let wave = 1; wave <= 6; wave++) {
      await drive(namespace, `wave-${wave}`, { count: 500, width: WIDTH, check });
      await clear(namespace);
      figure(`Memory after ${wave * 500} runs`, await operatorMebibytes(), "MiB");
    }
  });
}
