import { LRUCache } from "lru-cache";
import type { TaskRun } from "../../api/taskrun.ts";
import { FairQueue } from "../../fair/queue.ts";
import { after, type Clock } from "../../kube/clock.ts";
import { budgetsByNamespace } from "../../kube/rate-budget.ts";
import { keyOf } from "../../kube/resources.ts";

/** How many of a namespace's new runs may be refused, or have to wait, before it counts as a flood. */
const USUAL = { perSecond: 5, burst: 200 };
/** How long a flood, or another namespace's run that starts or ends, is remembered. */
const RECENT_MS = 2000;
const TICK_MS = 100;
const EACH_TICK = { givingWay: 1, alone: 50 };

/**
 * Even a run that starts nothing costs the API server several requests, and all namespaces share that. So a namespace
 * that floods us with them gives way: while others' runs start and end, its new runs are looked at 10 a second, in order.
 */
export class Arrivals {
  private readonly held = new FairQueue<string>();
  private readonly budgetIn = budgetsByNamespace(USUAL.perSecond, USUAL.burst);
  private readonly floodedAt = new LRUCache<string, number>({ max: 1000 });
  /** The last two namespaces to be busy, so one of them is always another. */
  private readonly busyAt = new LRUCache<string, number>({ max: 2 });
  private isTicking = false;

  constructor(
    private readonly context: { clock: Clock; signal: AbortSignal },
    private readonly admit: (key: string) => void,
  ) {}

  /** Call it with each change of a run. True if the run is new and is held back, to be admitted later. */
  holdsBack({ metadata, status }: TaskRun, before: TaskRun | undefined): boolean {
    const { namespace } = metadata;
    const now = this.context.clock.now();
    const isNew = status?.phase === undefined;
    if (before ? status?.phase !== before.status?.phase : isNew) this.busyAt.set(namespace, now);
    const startedNothing = before && !before.status?.phase && !isNew && !status.attempts && !status.cachedFrom;
    if (startedNothing && !this.budgetIn(namespace).take(now)) this.floodedAt.set(namespace, now);
    if (before || !isNew || !(this.givesWay(namespace) || this.held.count((one) => one === namespace) > 0))
      return false;
    this.held.add(namespace, keyOf(metadata));
    this.keepTicking();
    return true;
  }

  private givesWay(namespace: string): boolean {
    const since = this.context.clock.now() - RECENT_MS;
    const othersAreBusy = [...this.busyAt].some(([other, at]) => other !== namespace && at > since);
    return othersAreBusy && (this.floodedAt.get(namespace) ?? -Infinity) > since;
  }

  private keepTicking(): void {
    const { clock, signal } = this.context;
    if (this.isTicking || this.held.size === 0 || signal.aborted) return;
    this.isTicking = true;
    after(clock, TICK_MS, () => {
      const admitted = new Map<string, number>();
      const mayGo = (namespace: string): boolean => {
        const count = (admitted.get(namespace) ?? 0) + 1;
        admitted.set(namespace, count);
        return count <= (this.givesWay(namespace) ? EACH_TICK.givingWay : EACH_TICK.alone);
      };
      for (let key; (key = this.held.next(mayGo));) this.admit(key);
      this.isTicking = false;
      this.keepTicking();
    });
  }
}
