import type { AnyRun } from "../../api/runbookrun.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { at, type Reconciled } from "../../kube/queue.ts";
import { keyOf } from "../../kube/resources.ts";
import { requestOf } from "../approvals/rules.ts";
import type { Context } from "../context.ts";
import { writeStatus } from "../status/write.ts";
import type { Topic, Verdict, Wait } from "./verdict.ts";

interface Waiting extends Wait {
  since: number;
  lookAt: number;
  requeue: () => void;
}

const LOOK_MS = { least: 20, most: 15_000 };

/** Keeps the runs that wait at a gate. One costs nothing here until what it waits for happens. */
export class Waits {
  /** By UID. */
  private readonly waiting = new Map<string, Waiting>();
  private readonly byTopic = new Map<Topic, Set<string>>();
  /** For each run now at the gates, what has happened since it came. A gate may have looked just before. */
  private readonly missed = new Set<Set<Topic>>();

  constructor(private readonly context: Context) {
    const { watches, signal } = context;
    for (const definitions of [watches.tasks, watches.runbooks]) {
      definitions.listen((now, before) => {
        const kind = definitions === watches.tasks ? "Task" : "Runbook";
        if (now && now.metadata.generation !== before?.metadata.generation) this.wake(`${kind} ${keyOf(now.metadata)}`);
      }, signal);
    }
    for (const inputs of [watches.configSecrets, watches.configMaps, watches.resourceSecrets])
      inputs.listen((now, before) => this.wake(`inputs ${(now ?? before)?.metadata.namespace}`), signal);
    watches.runs.listen((now, before) => {
      if (!before) return;
      const key = keyOf(before.metadata);
      if (!before.status?.phase && (!now || now.status?.phase)) this.wake(`status ${key}`);
      // A backup tool has written the original's status over ours.
      if (now?.status?.request && !requestOf(now)) this.wake(`approval ${now.metadata.uid}`);
      const isOver = !now || now.spec.cancel || isFinal(now.status?.phase);
      if (isOver || (now.status?.reason === "WaitingForInput" && before.status?.reason !== "WaitingForInput"))
        this.wake(`end ${key}`);
    }, signal);
    watches.approvals.listen((now) => now && this.wake(`approval ${now.spec.runRef.uid}`), signal);
    watches.listenToAllRuns((now, before) => {
      if (before && (!now || isFinal(now.status?.phase))) this.forget(before.metadata.uid);
    }, signal);
  }

  wake(topic: Topic): void {
    for (const missed of this.missed) missed.add(topic);
    for (const uid of [...(this.byTopic.get(topic) ?? [])]) this.forget(uid)?.requeue();
  }

  /** Takes a run through its gates, unless it is waiting at one, and carries out their verdict. */
  async enter(run: AnyRun, gates: () => Promise<Verdict>, requeue: () => void): Promise<Reconciled> {
    const { uid } = run.metadata;
    const known = this.waiting.get(uid);
    if (known && (await this.goesOn(known))) {
      // The TTL may have been edited, and the status must show that generation.
      await writeStatus(this.context, run, {});
      return nextLook(known);
    }
    this.forget(uid);
    const missed = new Set<Topic>();
    this.missed.add(missed);
    try {
      const verdict = await gates();
      if (verdict.is === "pass") return "done";
      if (verdict.change) await writeStatus(this.context, verdict.written ?? run, verdict.change);
      if (verdict.is === "end") return "done";
      if (verdict.for.some((topic) => missed.has(topic))) return { againAt: 0 };
      return nextLook(this.keep(uid, verdict, requeue));
    } finally {
      this.missed.delete(missed);
    }
  }

  private async goesOn(waiting: Waiting): Promise<boolean> {
    const now = this.context.clock.now();
    if (now >= (waiting.until ?? Infinity)) return false;
    if (now < waiting.lookAt) return true;
    waiting.lookAt = now + Math.min(LOOK_MS.most, LOOK_MS.least + (now - waiting.since) / 4);
    return !(await waiting.hasCome?.());
  }

  private keep(uid: string, wait: Wait, requeue: () => void): Waiting {
    const since = this.context.clock.now();
    const waiting = {
      ...wait,
      change: undefined,
      written: undefined,
      since,
      requeue,
      lookAt: wait.hasCome ? since + LOOK_MS.least : Infinity,
    };
    this.waiting.set(uid, waiting);
    for (const topic of wait.for) this.byTopic.set(topic, (this.byTopic.get(topic) ?? new Set<string>()).add(uid));
    return waiting;
  }

  private forget(uid: string): Waiting | undefined {
    const waiting = this.waiting.get(uid);
    this.waiting.delete(uid);
    for (const topic of waiting?.for ?? []) {
      this.byTopic.get(topic)?.delete(uid);
      if (this.byTopic.get(topic)?.size === 0) this.byTopic.delete(topic);
    }
    return waiting;
  }
}

function nextLook({ until = Infinity, lookAt }: Waiting): Reconciled {
  return at(Math.min(until, lookAt));
}
