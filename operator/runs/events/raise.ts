// An event is noted in the very write that makes it happen, once for each subscription to it. So none is lost to a
// crash, and none goes to a subscription that came later. The leader makes their runs, and takes the notes away.
import { shortHash } from "../../api/naming.ts";
import { type AnyRun, isRunbookRun, type RunbookRunStatus } from "../../api/runbookrun.ts";
import { slugOf } from "../../api/task.ts";
import { isFinal, type TaskRunStatus } from "../../api/taskrun-status.ts";
import type { EventType, PendingEvent, Subscription } from "../../api/triggers.ts";
import { resourceOf, type Stored } from "../../kube/resources.ts";
import { isPreview } from "../approvals/preview-name.ts";
import type { Replica } from "../context.ts";
import { definitionAt, type DefinitionKind, refKey, refOfRun } from "../definitions/of-run.ts";
import { triggerOf } from "../family/lineage.ts";
import { isFailing, outcomeOf } from "../outcomes.ts";
import type { Watches } from "../watches.ts";

/** They must fit in the status. */
export const MOST_PENDING = 500;

export type Happening = Omit<PendingEvent, "task" | "subscription">;

export interface Source {
  namespace: string;
  kind: DefinitionKind;
  slug: string;
}

type Status = TaskRunStatus & Pick<RunbookRunStatus, "block" | "pinned">;

/** The run's pending events once `after` is its status. */
export function pendingAfter(replica: Replica, run: AnyRun, after: Status): PendingEvent[] | undefined {
  const { watches, events } = replica;
  const { namespace } = run.metadata;
  // A notifier's own failure would start it again, for ever.
  const isSilent = triggerOf(run) === "subscription" || isPreview(run) || after.reason === "Restored";
  if (isSilent || watches.subscribersIn(namespace).length === 0) return after.pendingEvents;
  const source = sourceOf(watches, { ...run, status: after });
  return withEvents(watches, source, after.pendingEvents, happenings(replica, run, after), (message) =>
    events.record(resourceOf(run), run, { type: "Warning", reason: "EventsLeftOut", message }),
  );
}

/** Adds a note for each subscription to each of the happenings. */
export function withEvents(
  watches: Pick<Watches, "subscribersIn">,
  source: Source,
  pending: PendingEvent[] | undefined,
  happened: Happening[],
  warn: (message: string) => void,
): PendingEvent[] | undefined {
  const added = happened.flatMap((happening) =>
    watches.subscribersIn(source.namespace).flatMap(({ metadata, spec }) =>
      Object.entries(spec.subscriptions ?? {})
        .filter(([, subscription]) => hears(subscription, happening.type, source))
        .map(([subscription]) => ({ ...happening, task: metadata.name, subscription })),
    ),
  );
  if (added.length === 0) return pending;
  const all = [...(pending ?? []), ...added];
  if (all.length > MOST_PENDING)
    warn(`${all.length - MOST_PENDING} subscriptions are not told, since at most ${MOST_PENDING} can be owed at once.`);
  return all.slice(0, MOST_PENDING);
}

export function eventId(...parts: (string | number | undefined)[]): string {
  return shortHash(JSON.stringify(parts), 24);
}

/** Not by the run's label, which its author may have written. */
export function sourceOf(watches: Watches, run: AnyRun): Source {
  const { task, pinned }: Status = run.status ?? {};
  const ref = refOfRun(run);
  const spec = ref ? definitionAt(watches, ref)?.spec : undefined;
  const slug = task?.slug ?? pinned?.slug ?? slugOf(ref?.name ?? "inline", spec ?? {});
  return { namespace: run.metadata.namespace, kind: isRunbookRun(run) ? "Runbook" : "Task", slug };
}

export function owesEvents({ status }: Stored & { status?: { pendingEvents?: PendingEvent[] } }): boolean {
  return (status?.pendingEvents?.length ?? 0) > 0;
}

function hears({ events, tasks, runbooks }: Subscription, type: EventType, { kind, slug }: Source): boolean {
  if (!events.includes(type)) return false;
  return (!tasks && !runbooks) || ((kind === "Task" ? tasks : runbooks) ?? []).includes(slug);
}

function happenings(replica: Replica, run: AnyRun, after: Status): Happening[] {
  const before: Status = run.status ?? {};
  const { uid } = run.metadata;
  if (isFinal(before.phase)) return [];
  const { phase, reason, message, finishedAt: at = new Date(replica.clock.now()).toISOString() } = after;
  if (phase === "Succeeded" || phase === "Failed" || phase === "Cancelled")
    return [{ id: eventId(uid), type: phase, at }, ...recovery(replica, { ...run, status: after })];

  const wait = (type: EventType, which: string | number | undefined): Happening[] => [
    { id: eventId(uid, type, which), type, at, message: message?.slice(0, 500) },
  ];
  if (after.request?.uid === uid && before.request?.uid !== uid) return wait("WaitingForApproval", undefined);
  if ((after.promptCount ?? 0) > (before.promptCount ?? 0)) return wait("WaitingForAnswer", after.promptCount);
  const isNewForm = isRunbookRun(run) && (before.reason !== reason || before.block !== after.block);
  return reason === "WaitingForAnswer" && isNewForm ? wait("WaitingForAnswer", after.block) : [];
}

/** Named after the failure, so that two successes at once are one recovery. */
function recovery({ outcomes }: Replica, run: AnyRun): Happening[] {
  const [ref, at] = [refOfRun(run), outcomeOf(run)?.lastSuccessAt];
  const past = ref && outcomes.of(ref);
  if (!past || at === undefined || !isFailing(past) || isFailing({ ...past, lastSuccessAt: at })) return [];
  return [{ id: eventId(refKey(ref), past.lastFailureAt), type: "Recovered", at }];
}
