// What must hold, whatever was done. Each goes by the node's record of pods and by the API server, not by the operator.
import { expect } from "vitest";
import { LABELS } from "../../../../operator/api/names.ts";
import type { TaskRun } from "../../../../operator/api/taskrun.ts";
import { TICK_MINUTES, type World } from "./world.ts";

const show = ({ metadata, status }: TaskRun): string => `${metadata.name}: ${JSON.stringify(status)}`;
const podsOf = (world: World, run: TaskRun) =>
  world.pods.filter(({ object }) => object.metadata.labels?.[LABELS.runUid] === run.metadata.uid);

export function expectOnePodAnAttempt(world: World): void {
  const names = world.pods.map(({ object }) => object.metadata.name);
  expect(names).toEqual([...new Set(names)]);
  for (const run of world.runs.values()) {
    const [pods, attempts] = [podsOf(world, run), run.status?.attempts ?? []];
    for (const { object } of pods) {
      const attempt = attempts.find(({ podName }) => podName === object.metadata.name);
      expect(attempt, show(run)).toBeDefined();
      expect([undefined, object.metadata.uid], show(run)).toContain(attempt?.podUid);
    }
    expect(attempts.length, show(run)).toBeLessThanOrEqual(1 + (run.status?.retries ?? 0));
    if (run.status?.reason === "Completed") expect(pods.at(-1)?.exitCode, show(run)).toBe(0);
    if (run.status?.reason === "Cached") expect(pods, show(run)).toEqual([]);
  }
}

/** Each run that has not ended names what it waits for, and that is really so. No other has a pod running. */
export async function expectTrueReasons(world: World): Promise<void> {
  const { active } = world;
  const quotas = await world.ns.objects.list("resourcequotas");
  const isFull = (resource: string): boolean =>
    quotas.some(({ status }) => Number(status.used?.[resource]) >= Number(status.hard?.[resource]));
  for (const run of active) {
    const { reason, message = "", cache, conditions = [] } = run.status ?? {};
    const truths = {
      Running: podsOf(world, run).some(({ isRunning }) => isRunning),
      WaitingForQuota: isFull("pods"),
      WaitingForSlot: active.some(
        (other) => other !== run && other.status?.concurrency && other.status.reason !== reason,
      ),
      WaitingForTwin: active.some(({ metadata }) => metadata.name === cache?.waitedFor),
    };
    const isHeldByError = isFull("count/configmaps") && conditions.some((one) => one.message.includes("quota"));
    expect(message, show(run)).not.toBe("");
    expect(truths[reason] || isHeldByError, show(run)).toBe(true);
  }
  const owners = active.map(({ metadata }) => metadata.uid);
  for (const { object } of world.running())
    expect(owners, object.metadata.name).toContain(object.metadata.labels?.[LABELS.runUid]);
}

/** Errors, quotas and failovers only delay a run. Any ending but a success has a cause in the steps. */
export function expectGivenCauses(world: World): void {
  for (const run of world.runs.values()) {
    const { phase, reason, message = "", podName } = run.status ?? {};
    if (phase !== "Failed" && phase !== "Cancelled") continue;
    const pod = podsOf(world, run).at(-1);
    const causes = {
      Cancelled: run.spec.cancel,
      Error: pod?.exitCode === 1,
      Evicted: pod?.object.status?.reason === "Evicted" || world.deletedPods.has(podName),
      PodLost: world.deletedPods.has(podName),
      InvalidTask: /SyntaxError|"tier"/.test(message),
      TaskNotFound: !run.status.task,
    };
    expect(causes[reason] || world.deleted.has(run.metadata.uid), show(run)).toBe(true);
  }
}

export function expectEveryTickOnce(world: World, since: number): void {
  const period = TICK_MINUTES * 60_000;
  const due = [];
  for (let tick = (Math.floor(since / period) + 1) * period; tick <= Date.now(); tick += period)
    due.push(new Date(tick).toISOString().slice(0, 16).replaceAll(/\D/g, ""));
  const made = [...world.runs.values()].filter(({ metadata }) => metadata.labels?.[LABELS.schedule]);
  expect(made.map(({ metadata }) => metadata.name.slice(-12)).sort()).toEqual(due);
}

/** One key has one result and one result one key, and no run gets a result from before an edit that preceded it. */
export function expectResultsOfTheirKeys(world: World): void {
  const [byKey, byResult] = [new Map<unknown, string>(), new Map<string, unknown>()];
  for (const run of world.runs.values()) {
    if (run.status?.phase !== "Succeeded" || run.status.output === undefined) {
      // A pod that was deleted with its log unread can succeed with no output, and then says that it has lost some.
      if (run.status?.phase === "Succeeded")
        expect(run.status.conditions, show(run)).not.toContainEqual(
          expect.objectContaining({ type: "OutputComplete", status: "True" }),
        );
      continue;
    }
    const { output, cache, cachedFrom } = run.status;
    const floor = world.floors.get(run.metadata.name) ?? { code: 1, tier: 1 };
    expect(output.n, show(run)).toBe(run.spec.params?.n);
    expect(output.code, show(run)).toBeGreaterThanOrEqual(floor.code);
    expect(output.tier, show(run)).toBeGreaterThanOrEqual(floor.tier);
    if (run.spec.allowCachedMaxAge === 0) expect(cachedFrom, show(run)).toBeUndefined();
    if (!cache) continue;
    const result = JSON.stringify(output);
    expect(result, show(run)).toBe(byKey.get(cache.key) ?? result);
    expect(cache.key, show(run)).toBe(byResult.get(result) ?? cache.key);
    byKey.set(cache.key, result);
    byResult.set(result, cache.key);
  }
}
