// One namespace that is edited and harmed, with a record of what was done to it.
import { setTimeout as sleep } from "node:timers/promises";
import { isFinal } from "../../../../operator/api/taskrun-status.ts";
import type { TaskRun } from "../../../../operator/api/taskrun.ts";
import { isNotFound, unless } from "../../../../operator/kube/errors.ts";
import { TASK_RUNS } from "../../../../operator/kube/resources.ts";
import { follow } from "../../../harness/follow.ts";
import {
  behaves,
  type Fault,
  type Rig,
  setOutput,
  type SimulatedPod,
  type TestNamespace,
  watchesOf,
  writesTo,
} from "../../../harness/rig/index.ts";
import type { Step } from "./plan.ts";

export const TICK_MINUTES = 10;
/** The most that one round's steps move the clock, so that no round passes over two ticks. */
const ROUND_SECONDS = 240;

/** Each pod's output is what it was given: the edit of its Task, its parameter, and the edit of the config variable. */
const ECHO = behaves(async (pod) => {
  const [code, n, tier] = (await Promise.all(["CODE", "N", "TIER"].map((name) => pod.env(name)))).map(Number);
  void pod.start();
  pod.print(setOutput({ code, n, tier }));
});

const TASKS = {
  plain: { retries: 1 },
  keyed: { concurrencyKey: "one" },
  ticker: { schedules: { often: { cron: `*/${TICK_MINUTES} * * * *`, paramValues: { n: 7 } } } },
};
type TaskName = keyof typeof TASKS;

const FAULTS: Fault[] = [
  { kind: "refuse", code: 500 },
  { kind: "refuse", code: 429 },
  { kind: "drop", what: "request" },
  { kind: "drop", what: "answer" },
];

const pick = <T>(list: readonly T[], at: number): T | undefined => list[at % list.length];

export class World {
  /** Every run that has ever existed, as last seen, by UID. */
  readonly runs = new Map<string, TaskRun>();
  readonly deleted = new Set<string>();
  /** For each run that the steps made: the oldest edits that it may rightly use. */
  readonly floors = new Map<string, { code: number; tier: number }>();
  readonly deletedPods = new Set<string>();
  readonly stopped = new AbortController();
  private edits = 0;
  private readonly code: Record<string, number> = {};
  /** The config's latest edit, and the latest that the operator is sure to have seen. */
  private readonly tier = { latest: 0, seen: 0 };
  private readonly amiss = new Set<TaskName | "config">(["config", "plain", "keyed", "ticker"]);
  private isDown = false;
  private secondsLeft = ROUND_SECONDS;

  constructor(
    readonly rig: Rig,
    readonly ns: TestNamespace,
  ) {}

  get pods(): SimulatedPod[] {
    return this.rig.pods.filter(({ object }) => object.metadata.namespace === this.ns.name);
  }

  get active(): TaskRun[] {
    return [...this.runs.values()].filter((run) => !isFinal(run.status?.phase) && !this.deleted.has(run.metadata.uid));
  }

  async begin(): Promise<void> {
    const note = (now?: TaskRun, before?: TaskRun): void => {
      if (now) this.runs.set(now.metadata.uid, now);
      if (before && before.metadata.uid !== now?.metadata.uid) this.deleted.add(before.metadata.uid);
    };
    await follow(TASK_RUNS, [this.ns.name], note, this.stopped.signal);
    await this.calm();
  }

  /** Ends the faults and mends the definitions, but leaves the quotas. Then it outwaits the longest backoff. */
  async calm(): Promise<void> {
    this.rig.proxy.clear();
    for (const what of [...this.amiss]) await (what === "config" ? this.editConfig() : this.apply(what));
    if (this.isDown) await this.failOver();
    await this.rig.advance(20);
    [this.secondsLeft, this.tier.seen] = [ROUND_SECONDS, this.tier.latest];
  }

  async take(step: Step): Promise<void> {
    await unless(isNotFound, Promise.resolve(this[step.action](step)));
    // Long enough for the operator to be in the middle of something at the next step.
    await sleep(step.b % 40);
  }

  async run({ a, b }: Pick<Step, "a" | "b">): Promise<string> {
    const [name, task] = [`run-${this.floors.size}`, a % 3 === 0 ? "keyed" : "plain"];
    this.floors.set(name, { code: this.code[task] ?? 0, tier: this.tier.seen });
    await this.ns.start(name, {
      taskRef: { name: task },
      params: { n: b % 2 },
      ...(a % 5 === 4 && { allowCachedMaxAge: 0 }),
    });
    return name;
  }

  endPod({ a, b }: Step): unknown {
    return pick(this.running(), a)?.exit(b % 5 === 0 ? 1 : 0);
  }

  failPod({ a }: Step): unknown {
    return pick(this.running(), a)?.fail("Evicted", "The node was low on memory.");
  }

  /** Only one that its run's status names. If another vanishes while no operator is up, nothing shows that it was made. */
  deletePod({ a, b }: Step): unknown {
    const named = this.active.flatMap(({ status }) => status?.attempts?.filter(({ podUid }) => podUid) ?? []);
    const name = pick(named, a)?.podName;
    if (name) this.deletedPods.add(name);
    return name && this.ns.objects.delete("pods", name, b % 2 ? { gracePeriodSeconds: 0 } : {});
  }

  cancelRun({ a }: Step): unknown {
    const name = pick(this.active, a)?.metadata.name;
    return name && this.ns.objects.patch("taskruns", name, { spec: { cancel: true } });
  }

  /** Never a tick's run, which is all that shows the tick was made until the Task's status says so. */
  deleteRun({ a, b }: Step): unknown {
    const names = b % 2 ? [...this.floors.keys()] : this.active.map(({ metadata }) => metadata.name);
    const name = pick(
      names.filter((one) => this.floors.has(one)),
      a,
    );
    return name && this.ns.objects.delete("taskruns", name);
  }

  editTask({ a }: Step): unknown {
    return this.apply(pick(["plain", "keyed", "ticker"] as const, a) ?? "plain");
  }

  async breakTask({ a }: Step): Promise<void> {
    const name = a % 2 ? "ticker" : "keyed";
    await this.apply(name, { concurrencyKey: "{{ ( }}" });
    this.amiss.add(name);
  }

  deleteTask({ a }: Step): unknown {
    const name = a % 2 ? "plain" : "keyed";
    this.amiss.add(name);
    return this.ns.objects.delete("tasks", name);
  }

  async editConfig(): Promise<void> {
    const metadata = { name: "settings", labels: { "airstrip.dev/config": "true" } };
    const data = { tier: btoa(String((this.tier.latest = ++this.edits))) };
    await this.ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata, data });
    this.amiss.delete("config");
  }

  deleteConfig(): unknown {
    this.amiss.add("config");
    return this.ns.objects.delete("secrets", "settings");
  }

  limitPods({ a }: Step): unknown {
    return this.limit("pods", { pods: String(a % 3) });
  }

  limitConfigMaps({ a }: Step): unknown {
    return this.limit("configmaps", { "count/configmaps": String(a % 8) });
  }

  liftQuotas(): unknown {
    return Promise.all(["pods", "configmaps"].map((name) => this.ns.objects.delete("resourcequotas", name)));
  }

  failWrites({ a, b }: Step): void {
    const plural = pick(["pods", "pods", "taskruns", "taskruns", "tasks", "secrets", "configmaps"], a) ?? "";
    this.rig.proxy.inject(writesTo(this.ns.name, plural), (at) => pick(FAULTS, a + at), 1 + (b % 4));
  }

  cutWatches({ a }: Step): void {
    if (a % 2) this.rig.proxy.inject(watchesOf(), { kind: "expire" }, 8);
    this.rig.proxy.interrupt(watchesOf(), { kind: "cut" });
  }

  failOver(): Promise<void> {
    this.isDown = false;
    return this.rig.restart();
  }

  goDown(): void {
    this.isDown = true;
    this.rig.stop();
  }

  wait({ a }: Step): void {
    const seconds = Math.min(this.secondsLeft, 1 + (a % 150));
    this.secondsLeft -= seconds;
    this.rig.clock.jump(seconds * 1000);
  }

  async settle(): Promise<void> {
    await this.rig.settle();
    this.tier.seen = this.tier.latest;
  }

  running(): SimulatedPod[] {
    return this.pods.filter(({ isRunning }) => isRunning);
  }

  private limit(name: string, hard: object): unknown {
    return this.ns.objects.apply({ apiVersion: "v1", kind: "ResourceQuota", metadata: { name }, spec: { hard } });
  }

  private async apply(name: TaskName, more: object = {}): Promise<void> {
    const envVars = { CODE: String((this.code[name] = ++this.edits)), N: "{{params.n}}", TIER: { config: "tier" } };
    const parameters = [{ slug: "n", type: "integer" }];
    const docker = { ...ECHO.docker, envVars };
    await this.ns.task(name, { parameters, allowCachedMaxAge: 172_800, docker, ...TASKS[name], ...more });
    this.amiss.delete(name);
  }
}
