import { setTimeout as sleep } from "node:timers/promises";
import type { TaskRun } from "../../operator/api/taskrun.ts";
import { isAlreadyExists, unless } from "../../operator/kube/errors.ts";
import type { Values } from "../../scripts/chart/values.ts";
import { eventually } from "../harness/eventually.ts";
import { answerJson, type MockApi, startApi } from "../harness/mock-api.ts";
import type { TestNamespace } from "../harness/namespace.ts";
import type { FaultProxy } from "../harness/proxy/proxy.ts";
import { fullPool } from "../harness/warm.ts";
import { inflict, LEASE_SECONDS } from "./faults.ts";
import { Observer } from "./observer.ts";
import { type FaultName, planFaults, type PlannedRun, planRuns, scriptOf } from "./plan.ts";
import { breachesOf, isComplete } from "./promise.ts";

/** Short times, so that a soak spends its minutes on faults, not on waiting for recovery. */
export const SOAK_VALUES: Values = {
  replicas: 2,
  leaseSeconds: LEASE_SECONDS,
  watchSeconds: 5,
  retention: { podSeconds: 5 },
};
const AT_ONCE = 12;

export interface SoakOptions {
  seed: number;
  runs: number;
  faults: readonly FaultName[];
  /** The runs are spread over at least this many faults, so that a fast machine meets as many as a slow one. */
  fewestFaults?: number;
}

export interface SoakResult {
  /** How often each fault was inflicted, and each phase reached. */
  faults: Record<string, number>;
  phases: Record<string, number>;
  pods: number;
  /** The attempts on a pod that had served another run. */
  reused: number;
  /** The requests that the proxy harmed, by how. */
  strikes: FaultProxy["strikes"];
  /** Runs that were not cancelled, and whose OutputComplete is not True. */
  unproven: string[];
  breaches: string[];
}

function tally(counts: Record<string, number>, name: string): void {
  counts[name] = (counts[name] ?? 0) + 1;
}

/** Every call is repeated until it works, since the API server may be down. */
async function play(plan: PlannedRun, namespace: TestNamespace, observer: Observer, counter: MockApi): Promise<void> {
  const source = scriptOf(plan);
  const kind =
    plan.kind === "shell"
      ? { shell: { source } }
      : { docker: { image: "busybox:1.37", command: ["sh", "-c", `trap exit TERM\n${source}`] } };
  const spec =
    plan.kind === "reused"
      ? {
          taskRef: { name: `reused-${plan.retries}` },
          params: { source: `curl -so /dev/null ${counter.url}/${plan.name}\n${source}` },
        }
      : { taskSpec: { ...kind, retries: plan.retries } };
  const { metadata } = await eventually(
    async () => (await unless(isAlreadyExists, namespace.start(plan.name, spec))) ?? namespace.getRun(plan.name),
  );
  if (plan.cancelAfterMs !== undefined) {
    await sleep(plan.cancelAfterMs);
    await eventually(() => namespace.objects.patch("taskruns", plan.name, { spec: { cancel: true } }));
  }
  // One that never ends is reported with the other breaches.
  await eventually(() => observer.finals.has(metadata.uid), { timeout: 180_000 }).catch(() => undefined);
}

async function outputOfRun({ metadata, status }: TaskRun, namespace: TestNamespace): Promise<unknown> {
  if (!status?.outputRef) return status?.output;
  const { code, stdout, stderr } = await namespace.airstrip(["output", metadata.name]);
  return code === 0 ? JSON.parse(stdout) : stderr;
}

/** Runs seeded tasks under seeded faults, and checks the promise for each. The timing between the two is not seeded. */
export async function soak(options: SoakOptions, namespace: TestNamespace, proxy: FaultProxy): Promise<SoakResult> {
  const result: SoakResult = {
    faults: {},
    phases: {},
    pods: 0,
    reused: 0,
    strikes: proxy.strikes,
    unproven: [],
    breaches: [],
  };
  const plans = planRuns(options.seed, options.runs);
  const watching = new AbortController();
  const observer = new Observer(namespace.name, watching.signal);

  // A claim whose answer is lost labels a pool's pod for a run that it never gets, so those runs count their own starts.
  const counter = await startApi(answerJson("{}"), { inCluster: true });
  const podsOf = ({ kind, name }: PlannedRun, uid: string): string[] =>
    kind === "reused"
      ? counter.requests.map(({ url }) => url).filter((url) => url === `/${name}`)
      : [...(observer.pods.get(uid) ?? [])];

  for (const retries of [0, 1]) {
    const [parameters, warm] = [[{ slug: "source", type: "longtext" }], { size: 2, runsPerPod: 20 }];
    await namespace.task(`reused-${retries}`, { parameters, warm, retries, shell: { source: 'eval "$PARAM_SOURCE"' } });
    // Each pod has served a run before the faults begin, so even a short soak meets reused ones.
    for (let served = 0; served < warm.size; served++) {
      await fullPool(namespace, `reused_${retries}`, warm.size);
      await namespace.run(`first-${retries}-${served}`, {
        taskRef: { name: `reused-${retries}` },
        params: { source: "true" },
      });
    }
    await fullPool(namespace, `reused_${retries}`, warm.size);
  }

  let isPlaying = true;
  let inflicted = 0;
  const queue = plans.entries();
  const player = async (): Promise<void> => {
    for (const [index, plan] of queue) {
      const due = Math.floor(((options.fewestFaults ?? 0) * (index + 1)) / plans.length);
      await eventually(() => inflicted >= due, { timeout: 240_000 });
      await play(plan, namespace, observer, counter);
    }
  };
  const harm = async (): Promise<void> => {
    for (const fault of planFaults(options.seed, options.faults)) {
      await sleep(fault.afterMs);
      if (!isPlaying) return;
      await inflict(fault, proxy, namespace.name);
      tally(result.faults, fault.name);
      inflicted++;
    }
  };

  try {
    await Promise.all([
      Promise.all(Array.from({ length: AT_ONCE }, player)).finally(() => (isPlaying = false)),
      harm(),
    ]);
    proxy.clear();
    for (const plan of plans) {
      const run = await namespace.getRun(plan.name);
      const { metadata, status = {} } = run;
      const finals = observer.finals.get(metadata.uid)?.concat(status) ?? [];
      const pods = podsOf(plan, metadata.uid);
      const breaches = breachesOf(plan, { finals, pods, output: await outputOfRun(run, namespace) });
      if (breaches.length > 0) {
        result.breaches.push(`${JSON.stringify(plan)}: ${breaches.join("; ")}\n${await namespace.describe(plan.name)}`);
      }
      tally(result.phases, status.phase ?? "none");
      result.pods += pods.length;
      result.reused += status.attempts?.filter(({ turn = 0 }) => turn > 1).length ?? 0;
      if (!isComplete(status) && status.phase !== "Cancelled") {
        result.unproven.push(
          `${plan.name} (${plan.kind}): ${status.conditions?.find(({ type }) => type === "OutputComplete")?.message}`,
        );
      }
    }
    return result;
  } finally {
    watching.abort();
    counter.close();
  }
}
