import { LRUCache } from "lru-cache";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { keyOf } from "../../kube/resources.ts";
import { SortedIndex } from "../../kube/sorted-index.ts";
import type { Context } from "../context.ts";
import { QUIET_ERROR_MS } from "../status/errors.ts";
import { byArrival, PASS, type Verdict } from "./verdict.ts";
import type { Waits } from "./waits.ts";

export type Concurrency = NonNullable<TaskRunStatus["concurrency"]>;

const HIDDEN = "hidden-key:";

/** Lets runs that share a concurrency key start in the order of their arrival. The state is in their statuses. */
export class SlotGate {
  private readonly holders: (group: string) => TaskRun[];
  private readonly queued: SortedIndex<TaskRun>;
  /** The runs that have no status yet, by namespace. Any of them may turn out to have the key. */
  private readonly unseen: SortedIndex<TaskRun>;
  /** Runs let through whose statuses may not show it yet, by UID, with their groups. */
  private readonly admitted = new Map<string, string>();
  private readonly hashes = new LRUCache<string, string>({ max: 100, memoMethod: (key) => this.hidden(key) });

  constructor(
    private readonly context: Context,
    waits: Waits,
    private readonly isFailing: (key: string) => boolean,
  ) {
    const { signal } = context;
    const { runs } = context.watches;
    // A run keeps its slot between attempts.
    this.holders = runs.index((run) => (run.status?.attempts ? this.groupsOf(run) : []), signal);
    this.queued = new SortedIndex(runs, (run) => (run.status?.attempts ? [] : this.groupsOf(run)), byArrival, signal);
    this.unseen = new SortedIndex(
      runs,
      ({ metadata, status }) => (status?.phase ? [] : [metadata.namespace]),
      byArrival,
      signal,
    );
    runs.listen((now, before) => {
      if (!before) return;
      const { uid } = before.metadata;
      const isOver = !now || isFinal(now.status?.phase);
      const group = this.groupsOf(isOver ? before : now)[0] ?? this.admitted.get(uid);
      if (isOver || now.status?.attempts) this.admitted.delete(uid);
      // Only a run that leaves, or one that has just joined the queue, can make it someone's turn.
      if (group === undefined || !(isOver || this.groupsOf(before).length === 0)) return;
      for (const next of this.due(group)) waits.wake(`turn ${next.metadata.uid}`);
    }, signal);
  }

  check(run: TaskRun, concurrency: Concurrency): Verdict {
    const { namespace, uid } = run.metadata;
    const { key, limit } = concurrency;
    const group = this.groupOf(namespace, key);
    if (run.status?.attempts || this.admitted.has(uid)) return PASS;
    const ahead = this.taken(group);
    for (const other of this.queued.get(group)) {
      if (ahead.size >= limit || byArrival(other, run) >= 0) break;
      ahead.add(other.metadata.uid);
    }
    if (ahead.size >= limit) {
      const message = `Waiting for earlier runs with the concurrency key "${key}", of which ${limit} may be active at once.`;
      return {
        is: "wait",
        for: [`turn ${uid}`],
        change: { phase: "Queued", reason: "WaitingForSlot", message, concurrency },
      };
    }
    for (const other of this.unseen.get(namespace)) {
      if (byArrival(other, run) >= 0) break;
      if (this.admitted.has(other.metadata.uid) || this.isFailing(keyOf(other.metadata))) continue;
      // The other may begin to fail, which no watch shows.
      return { is: "wait", for: [`status ${keyOf(other.metadata)}`], until: this.context.clock.now() + QUIET_ERROR_MS };
    }
    this.admitted.set(uid, group);
    return PASS;
  }

  /** What stands in a status for a key that holds a secret. It shares its slots with the key itself. */
  hidden(key: string): string {
    return key.startsWith(HIDDEN) ? key : HIDDEN + this.context.keys.hash("concurrency", key).slice(0, 32);
  }

  private groupOf(namespace: string, key: string): string {
    return `${namespace}/${this.hashes.memo(key)}`;
  }

  private groupsOf({ metadata, status }: TaskRun): string[] {
    return status?.concurrency && !isFinal(status.phase)
      ? [this.groupOf(metadata.namespace, status.concurrency.key)]
      : [];
  }

  /** The UIDs of the runs that have a slot. */
  private taken(group: string): Set<string> {
    const uids = new Set(this.holders(group).map(({ metadata }) => metadata.uid));
    for (const [uid, itsGroup] of this.admitted) if (itsGroup === group) uids.add(uid);
    return uids;
  }

  /** The first queued runs, as many as there is room for. */
  private *due(group: string): Generator<TaskRun> {
    const ahead = this.taken(group);
    for (const run of this.queued.get(group)) {
      if (ahead.has(run.metadata.uid)) continue;
      if (ahead.size >= (run.status?.concurrency?.limit ?? 1)) return;
      ahead.add(run.metadata.uid);
      yield run;
    }
  }
}
