// What runs cost while they wait for a slot or for quota, and the order in which they then start.
import { setTimeout as sleep } from "node:timers/promises";
import { compareVersions } from "../../../operator/kube/informer.ts";
import type { TaskRun } from "../../../operator/api/taskrun.ts";
import { TASK_RUNS } from "../../../operator/kube/resources.ts";
import { getText } from "../../harness/api.ts";
import { eventually } from "../../harness/eventually.ts";
import { follow } from "../../harness/follow.ts";
import type { TestNamespace } from "../../harness/namespace.ts";
import { cpuSeconds, figure, total } from "./gauges.ts";
import { withSimulatedTask } from "./load.ts";
import { SIMULATED_TASK } from "./node.ts";

const WATCHED_SECONDS = 30;
const STARTS_CHECKED = 50;
const CREATORS = 8;
const PATIENCE = { timeout: 900_000 };

interface Queue {
  title: string;
  count: number;
  reason: string;
  task: object;
}

const quota = (namespace: TestNamespace, pods: number): Promise<unknown> =>
  namespace.objects.apply({
    apiVersion: "v1",
    kind: "ResourceQuota",
    metadata: { name: "pods" },
    spec: { hard: { pods } },
  });

/** Every request for what the operator works with. The cluster's own controllers make none of these while all is still. */
async function requests(): Promise<number> {
  const series =
    /^apiserver_request_total.*resource="(task|taskrun|pod|secret|configmap|event|resourcequota)s".*verb="(?!WATCH)/;
  return total(await getText("/metrics"), series);
}

async function measure(namespace: TestNamespace, { title, count, reason, task }: Queue): Promise<void> {
  await namespace.task("load", { ...SIMULATED_TASK, ...task });
  await quota(namespace, 0);
  const [created, waiting, started] = [new Map<string, string>(), new Set<string>(), new Set<string>()];
  const done = new AbortController();
  const notice = (run: TaskRun | undefined): void => {
    if (run?.status?.reason?.startsWith("WaitingFor")) waiting.add(run.metadata.name);
    if (run?.status?.startedAt) started.add(run.metadata.name);
  };
  await follow(TASK_RUNS, [namespace.name], notice, done.signal);
  try {
    let made = 0;
    const create = async (): Promise<void> => {
      while (made < count) {
        const { metadata } = await namespace.start(`run-${made++}`, { taskRef: { name: "load" } });
        created.set(metadata.name, metadata.resourceVersion);
      }
    };
    await Promise.all(Array.from({ length: CREATORS }, create));
    await eventually(() => waiting.size === count, PATIENCE);
    const order = [...created].sort(([, a], [, b]) => compareVersions(a, b)).map(([name]) => name);
    await namespace.waitForRun(order.at(-1) ?? "", ({ status }) => status?.reason === reason);
    // The events of their arrival are still on their way.
    for (let last = -1, now; (now = await requests()) - last > 5; last = now) await sleep(5000);

    const [asked, cpu] = [await requests(), await cpuSeconds()];
    await sleep(WATCHED_SECONDS * 1000);
    figure(`${title}, requests`, ((await requests()) - asked) / WATCHED_SECONDS, "a second", { atMost: 1 });
    figure(`${title}, CPU`, (100 * ((await cpuSeconds()).operator - cpu.operator)) / WATCHED_SECONDS, "% of a core", {
      atMost: 2,
    });

    await quota(namespace, 1);
    await eventually(() => started.size >= STARTS_CHECKED, PATIENCE);
    const early = [...started].slice(0, STARTS_CHECKED).filter((name, place) => name !== order[place]);
    figure(`${title}, out of order`, early.length, `of the first ${STARTS_CHECKED}`, { atMost: 0 });
    await quota(namespace, 0);
  } finally {
    done.abort();
  }
}

export async function waiting(): Promise<void> {
  const queues: Queue[] = [
    { title: "2,000 behind a full quota", count: 2000, reason: "WaitingForQuota", task: {} },
    {
      title: "10,000 behind a concurrency key",
      count: 10_000,
      reason: "WaitingForSlot",
      task: { concurrencyKey: "one" },
    },
  ];
  for (const queue of queues)
    await withSimulatedTask(
      () => Promise.resolve(),
      (namespace) => measure(namespace, queue),
    );
}
