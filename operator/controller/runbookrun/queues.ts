import { answerName } from "../../api/form-answer.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { NewQueue, Reconciled, WorkQueue } from "../../kube/queue.ts";
import { keyOf } from "../../kube/resources.ts";
import type { Context } from "../../runs/context.ts";
import { inspectRunbook } from "../../runs/definitions/runbooks.ts";
import type { Waits } from "../../runs/gates/waits.ts";
import type { Retirer } from "../../runs/retire/retire.ts";
import { reportingErrors } from "../../runs/status/errors.ts";
import { slugKey } from "../../runs/watches.ts";
import type { Crashes } from "../crashes.ts";
import { giveUpDefinition, giveUpRun } from "../give-up.ts";
import { keepTriggers } from "../triggers/keep.ts";
import { onScheduledEnd, Scheduler } from "../triggers/schedules.ts";
import { tidyAnswer } from "./answers.ts";
import { RunbookRunReconciler } from "./runs.ts";
import { tasksNamedIn } from "../../runbook/check-calls.ts";

type Queues = Record<"runbooks" | "runbookRuns" | "answers", WorkQueue>;

/** The runbooks' part of the controller, for one term of leadership. */
export function controlRunbooks(
  context: Context,
  queue: NewQueue,
  crashes: Crashes,
  waits: Waits,
  retirer: Retirer,
): void {
  const { runbooks, runbookRuns } = context.watches;
  const scheduler = new Scheduler(context);
  const reconciler = new RunbookRunReconciler(context, waits, (key) => queues.runbookRuns.add(key));
  const reconcile = reportingErrors(context, runbookRuns, (key) => {
    const run = runbookRuns.get(key);
    return isFinal(run?.status?.phase) ? retirer.retire(run) : reconciler.reconcile(key);
  });
  const queues: Queues = {
    runbooks: queue(
      "runbooks",
      4,
      crashes.guard(
        runbooks,
        (key) => reconcileRunbook(context, scheduler, key),
        (runbook) => giveUpDefinition(context, runbooks, runbook),
      ),
    ),
    runbookRuns: queue(
      "runbookRuns",
      16,
      crashes.guard(runbookRuns, reconcile, (run) => giveUpRun(context, run)),
    ),
    answers: queue("answers", 4, (key) => tidyAnswer(context, key)),
  };
  route(context, queues);
  onScheduledEnd(context, "Runbook", (key) => queues.runbooks.add(key));
}

async function reconcileRunbook(context: Context, scheduler: Scheduler, key: string): Promise<Reconciled> {
  const { runbooks } = context.watches;
  const runbook = runbooks.get(key);
  if (!runbook || runbook.metadata.deletionTimestamp) return "done";
  const inspection = await inspectRunbook(context, runbook);
  return keepTriggers(context, scheduler, runbook, inspection.ok ? inspection : { fault: inspection });
}

/** Says which keys a change in the cluster concerns. */
function route({ watches, signal }: Context, queues: Queues): void {
  watches.runbooks.listen((now, before) => {
    for (const runbook of [now, before].filter((one) => one !== undefined)) {
      for (const { metadata } of [runbook, ...watches.runbooksBySlug(slugKey(runbook))])
        queues.runbooks.add(keyOf(metadata));
    }
  }, signal);

  const callers = watches.runbooks.index(
    ({ metadata: { namespace }, spec }) => tasksNamedIn(spec).map((name) => keyOf({ namespace, name })),
    signal,
  );
  watches.tasks.listen((now, before) => {
    const task = now ?? before;
    if (!task || now?.metadata.generation === before?.metadata.generation) return;
    for (const { metadata } of callers(keyOf(task.metadata))) queues.runbooks.add(keyOf(metadata));
  }, signal);

  watches.runbookRuns.listen((now, before) => {
    const run = now ?? before;
    if (!run) return;
    const { namespace, name } = run.metadata;
    queues.runbookRuns.add(keyOf(run.metadata));
    for (const { slug } of run.status?.blocks?.filter(({ kind }) => kind === "form") ?? [])
      queues.answers.add(keyOf({ namespace, name: answerName(name, slug) }));
  }, signal);

  watches.formAnswers.listen((now) => {
    if (!now) return;
    queues.answers.add(keyOf(now.metadata));
    queues.runbookRuns.add(keyOf({ namespace: now.metadata.namespace, name: now.spec.runbookRunRef.name }));
  }, signal);

  watches.runs.listen((now, before) => {
    const child = now ?? before;
    if (child?.spec.parent?.kind === "RunbookRun" && now?.status?.phase !== before?.status?.phase)
      queues.runbookRuns.add(keyOf({ namespace: child.metadata.namespace, name: child.spec.parent.name }));
  }, signal);
}
