// What becomes of an object that the operator keeps dying on.
import { CRASHED } from "../api/reasons.ts";
import type { Runbook } from "../api/runbook.ts";
import type { AnyRun } from "../api/runbookrun.ts";
import type { Task } from "../api/task.ts";
import { isFinal } from "../api/taskrun-status.ts";
import type { Informer } from "../kube/informer.ts";
import { keyOf, resourceOf } from "../kube/resources.ts";
import type { Context } from "../runs/context.ts";
import { finished } from "../runs/status/change.ts";
import { writeStatus } from "../runs/status/write.ts";
import { MOST_DEATHS } from "./crashes.ts";
import { writeReadiness } from "./readiness.ts";

const DIED = `The operator died ${MOST_DEATHS} times while working on it, most likely for lack of memory.`;

export async function giveUpRun(context: Context, run: AnyRun): Promise<void> {
  context.log.error({ run: keyOf(run.metadata) }, DIED);
  if (isFinal(run.status?.phase)) {
    const message = `${DIED} Its log is not stored, and its pods stay until it is deleted.`;
    return context.events.record(resourceOf(run), run, { type: "Warning", reason: CRASHED, message });
  }
  const message = `${DIED} Make its values smaller, or give the operator more, and run it again.`;
  await writeStatus(context, run, finished({ reason: CRASHED, message }));
}

export function giveUpDefinition<T extends Task | Runbook>(
  context: Context,
  cache: Informer<T>,
  object: T,
): Promise<void> {
  context.log.error({ [cache.resource.kind.toLowerCase()]: keyOf(object.metadata) }, DIED);
  const fault = {
    reason: CRASHED,
    message: `${DIED} Edit it, or delete it and apply it again, to have it tried anew.`,
  };
  return writeReadiness(context, cache.resource, cache, object, fault, object.status ?? {});
}
