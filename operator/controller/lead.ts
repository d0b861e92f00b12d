import { once } from "node:events";
import { messageOf } from "../api/errors.ts";
import { ANNOTATIONS } from "../api/names.ts";
import { isFinal } from "../api/taskrun-status.ts";
import { Client } from "../kube/client.ts";
import { isOvertaken } from "../kube/errors.ts";
import { EventRecorder } from "../kube/events.ts";
import type { Term } from "../kube/lease.ts";
import { type NewQueue, type Reconcile, WorkQueue } from "../kube/queue.ts";
import { keyOf, uidKeyOf } from "../kube/resources.ts";
import { tidyApproval } from "../runs/approvals/tidy.ts";
import type { Context, Replica } from "../runs/context.ts";
import { Inspector } from "../runs/definitions/tasks.ts";
import { Versions } from "../runs/definitions/versions.ts";
import { Canceller } from "../runs/family/cancel.ts";
import { CacheGate } from "../runs/gates/cache.ts";
import type { TaskSources } from "../runs/gates/definition.ts";
import { QuotaGate } from "../runs/gates/quota.ts";
import { SlotGate } from "../runs/gates/slot.ts";
import { Waits } from "../runs/gates/waits.ts";
import { trimHistory } from "../runs/retire/delete.ts";
import { keepMark, markDueAt } from "../runs/retire/marking.ts";
import { historyOf } from "../runs/retire/retention.ts";
import { Retirer } from "../runs/retire/retire.ts";
import { reportingErrors } from "../runs/status/errors.ts";
import { slugKey } from "../runs/watches.ts";
import type { Crashes } from "./crashes.ts";
import { giveUpDefinition, giveUpRun } from "./give-up.ts";
import { controlRunbooks } from "./runbookrun/queues.ts";
import { Cleaner } from "./sweep.ts";
import { TaskReconciler } from "./task/reconciler.ts";
import { Arrivals } from "./taskrun/arrivals.ts";
import { RunReconciler } from "./taskrun/reconciler.ts";
import { Starter } from "./taskrun/start.ts";
import { recordOutcomes } from "./triggers/outcomes.ts";
import { onScheduledEnd, Scheduler } from "./triggers/schedules.ts";
import { controlSubscriptions } from "./triggers/subscriptions.ts";
import { removeIdleCallPods } from "./warm/calls.ts";
import { Claims } from "./warm/claims.ts";
import { Line } from "./warm/line.ts";
import { Pools } from "./warm/pools.ts";

const SWEEP_MS = 20_000;

/**
 * Runs the controller for one term of leadership. Nothing that it remembers outlives the term. `queues` is filled for
 * a caller who wants to know when it has nothing to do.
 */
export async function lead(
  replica: Replica,
  { signal, check }: Term,
  crashes: Crashes,
  queues = new Map<string, WorkQueue>(),
): Promise<void> {
  const { log, metrics, clock } = replica;
  const client = new Client(replica.client.connection, check);
  const context: Context = { ...replica, client, signal, events: new EventRecorder(client, log) };
  const queue: NewQueue = (name, workers, reconcile) => {
    const onError = (key: string, error: unknown): void => {
      if (isOvertaken(error))
        return log.debug({ queue: name, key, error: messageOf(error) }, "reconcile was overtaken");
      metrics.reconcileErrors.inc({ queue: name });
      log.warn({ queue: name, key, error: messageOf(error) }, "reconcile failed; retrying");
    };
    const made = new WorkQueue({ workers, reconcile, onError, signal, clock });
    queues.set(name, made);
    return made;
  };

  const tasks = { inspector: new Inspector(context), versions: new Versions(context) };
  const [waits, retirer] = [new Waits(context), new Retirer(context)];
  const line = new Line(context, waits);
  controlTaskRuns(context, queue, crashes, { tasks, waits, retirer, line });
  controlApprovals(context, queue);
  controlRunbooks(context, queue, crashes, waits, retirer);
  controlAllRuns(context, queue);
  controlTasks(context, queue, crashes, tasks, line);
  controlSubscriptions(context, queue);
  removeIdleCallPods(context, queue);
  recordOutcomes(context, queue);

  metrics.queueDepths = () => Object.fromEntries([...queues].map(([name, { depth }]) => [name, depth]));
  if (!signal.aborted) await once(signal, "abort");
  metrics.queueDepths = undefined;
  await Promise.all([...queues.values()].map((one) => one.drain()));
}

function controlTaskRuns(
  context: Context,
  queue: NewQueue,
  crashes: Crashes,
  { tasks, waits, retirer, line }: { tasks: TaskSources; waits: Waits; retirer: Retirer; line: Line },
): void {
  const { watches, signal } = context;
  const guarded = (reconcile: Reconcile): Reconcile =>
    crashes.guard(watches.runs, reconcile, (run) => giveUpRun(context, run));
  const active: WorkQueue = queue(
    "runs",
    96,
    guarded(reportingErrors(context, watches.runs, (key) => reconciler.reconcile(key))),
  );
  const over = queue(
    "finished",
    16,
    guarded((key) => retirer.retire(watches.runs.get(key))),
  );
  const slot = new SlotGate(context, waits, (key) => active.isFailing(key));
  const gates = { waits, tasks, slot, cache: new CacheGate(context), quota: new QuotaGate(context, waits) };
  const reconciler = new RunReconciler(context, new Starter(context, gates, new Claims(context, line)), (key) =>
    active.add(key),
  );

  const add = (key: string): void => (isFinal(watches.runs.get(key)?.status?.phase) ? over : active).add(key);
  const arrivals = new Arrivals(context, add);
  watches.runs.listen((now, before) => {
    if (now && !arrivals.holdsBack(now, before)) add(keyOf(now.metadata));
    // Whoever had the run lets go of it, and of its timer.
    if (before && !isFinal(before.status?.phase)) active.add(keyOf(before.metadata));
    else if (before && !now) over.add(keyOf(before.metadata));
  }, signal);
  watches.pods.listen((now, before) => {
    const { namespace, annotations } = (now ?? before)?.metadata ?? {};
    add(`${namespace}/${annotations?.[ANNOTATIONS.run]}`);
  }, signal);
  // A run that has given its pod back has only this to show that its log is to be stored.
  watches.podSecrets.listen((now) => {
    const { namespace, annotations } = now?.metadata ?? {};
    const key = `${namespace}/${annotations?.[ANNOTATIONS.run]}`;
    if (annotations?.[ANNOTATIONS.pod] && isFinal(watches.runs.get(key)?.status?.phase)) over.add(key);
  }, signal);
}

function controlApprovals(context: Context, queue: NewQueue): void {
  const { watches, signal } = context;
  const approvals = queue("approvals", 4, (key) => tidyApproval(context, key));
  watches.approvals.listen((now) => now && approvals.add(keyOf(now.metadata)), signal);
  watches.runs.listen((now, before) => {
    const run = now ?? before;
    for (const { metadata } of run?.status?.request ? watches.approvalsOf(run) : []) approvals.add(keyOf(metadata));
  }, signal);
}

/** What is the same for the runs of tasks and of runbooks. */
function controlAllRuns(context: Context, queue: NewQueue): void {
  const { watches, signal } = context;
  const [histories, byUid] = [watches.indexAllRuns(historyOf, signal), watches.runByUid];
  const history = queue("history", 4, (key) => trimHistory(context, histories(key)));
  const marks = queue("marks", 16, (key) => keepMark(context, byUid(key)));
  watches.listenToAllRuns((now) => {
    const key = now && historyOf(now);
    if (key !== undefined) history.add(key);
    if (now && markDueAt(now) !== undefined) marks.add(uidKeyOf(now.metadata));
  }, signal);

  const [canceller, cleaner] = [new Canceller(context), new Cleaner(context)];
  const children = queue("children", 16, (key) => canceller.reconcile(key));
  const files = queue("files", 8, (key) => cleaner.reconcile(key));
  canceller.watch((key) => children.add(key));
  cleaner.watch((key) => files.add(key));
}

function controlTasks(context: Context, queue: NewQueue, crashes: Crashes, sources: TaskSources, line: Line): void {
  const { watches, signal, clock } = context;
  const [reconciler, pools] = [
    new TaskReconciler(context, sources, new Scheduler(context)),
    new Pools(context, sources, line),
  ];
  const guarded = (reconcile: Reconcile): Reconcile =>
    crashes.guard(watches.tasks, reconcile, (task) => giveUpDefinition(context, watches.tasks, task));
  const tasks = queue(
    "tasks",
    8,
    guarded((key) => reconciler.reconcile(key)),
  );
  watches.tasks.listen((now, before) => {
    for (const task of [now, before].filter((one) => one !== undefined)) {
      // Tasks with one slug are each other's fault.
      for (const { metadata } of [task, ...watches.tasksBySlug(slugKey(task))]) tasks.add(keyOf(metadata));
    }
  }, signal);

  onScheduledEnd(context, "Task", (key) => tasks.add(key));

  const poolQueue = queue(
    "pools",
    8,
    guarded((key) => pools.reconcile(key)),
  );
  pools.watch((key) => poolQueue.add(key));
  queue("versions", 1, () => sources.versions.sweep().then(() => ({ againAt: clock.now() + SWEEP_MS }))).add("all");
}
