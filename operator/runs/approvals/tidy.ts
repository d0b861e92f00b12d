import type { Approval } from "../../api/approval.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isNotFound, unless } from "../../kube/errors.ts";
import type { Reconciled } from "../../kube/queue.ts";
import { APPROVALS, keyOf, ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import type { Context } from "../context.ts";
import { writeStatus } from "../status/write.ts";
import { openRequest, refusalOf, waitingWith } from "./rules.ts";

/** The Approval that decided goes with its run. One that never will is deleted, and the run says why. */
export async function tidyApproval(context: Context, key: string): Promise<Reconciled> {
  const { client, watches } = context;
  const approval = watches.approvals.get(key);
  if (!approval || approval.metadata.deletionTimestamp) return "done";
  const { metadata, spec } = approval;
  const name = { namespace: metadata.namespace, name: spec.runRef.name };
  const hasDecided = (run: TaskRun | undefined): run is TaskRun => run?.status?.approval?.uid === metadata.uid;
  const refusalBy = (run: TaskRun | undefined): string | undefined =>
    hasDecided(run) ? undefined : refusalOf(spec, metadata.creationTimestamp, run);

  const cached = watches.runs.get(keyOf(name));
  // The cache may not have heard yet that the request is open.
  const run = refusalBy(cached) === undefined ? cached : await client.get(TASK_RUNS, name);
  const refusal = refusalBy(run);
  if (refusal !== undefined) await refuseApproval(context, approval, run, refusal);
  else if (hasDecided(run) && !metadata.ownerReferences?.some(({ uid }) => uid === run.metadata.uid)) {
    const owned = { uid: metadata.uid, ownerReferences: [ownedBy(TASK_RUNS, run.metadata)] };
    await unless(isNotFound, client.merge(APPROVALS, metadata, { metadata: owned }));
  }
  return "done";
}

export async function refuseApproval(
  context: Context,
  { metadata, spec }: Approval,
  run: TaskRun | undefined,
  why: string,
): Promise<void> {
  const refused = `The decision by ${spec.answeredBy} was refused: ${why}`;
  const request = run?.status?.reason === "WaitingForApproval" && openRequest(run);
  if (request) await writeStatus(context, run, waitingWith(run, { ...request, refused }));
  await context.client.delete(APPROVALS, metadata);
  if (run) context.events.record(TASK_RUNS, run, { type: "Warning", reason: "ApprovalRefused", message: refused });
}
