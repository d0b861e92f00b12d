// The gate of a task with requireRequests. It comes once the values are checked, and before the cache, the slot and any pod.
import { rejectedBy, type RequestStatus } from "../../api/decision.ts";
import { DEFAULT_REQUEST_SECONDS } from "../../api/task.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { canonicalJson } from "../../json/exact.ts";
import { iso } from "../../kube/clock.ts";
import { APPROVALS } from "../../kube/resources.ts";
import { scan } from "../../kube/scan.ts";
import type { CheckedParams } from "../../task/input.ts";
import type { TaskVersion } from "../../task/version.ts";
import { isPreview, previewName } from "../approvals/preview-name.ts";
import { createPreview, stopPreview } from "../approvals/preview.ts";
import { firstValid, openRequest, requestOf, waitingWith } from "../approvals/rules.ts";
import { hidesRunner, NO_RUNNER } from "../approvals/runner.ts";
import { refuseApproval } from "../approvals/tidy.ts";
import type { Context } from "../context.ts";
import { type Change, finished } from "../status/change.ts";
import { end, PASS, type Verdict, type Wait } from "./verdict.ts";

/** Opens the request, and later lets the run pass if it is approved and its values are still those that were shown. */
export async function approvalGate(
  context: Context,
  run: TaskRun,
  task: TaskVersion,
  params: CheckedParams,
): Promise<Verdict> {
  if (!task.spec.requireRequests || isPreview(run)) return PASS;
  const digest = context.keys.hash("request", canonicalJson([run.metadata.uid, params.normalised])).slice(0, 32);
  const request = requestOf(run);
  if (!request) return open(context, run, task, digest);
  if (request.digest !== digest) {
    const message = "A Secret in paramsFrom has been edited since the run was requested. Request it again.";
    return end({ reason: "InvalidParams", message });
  }
  if (run.status?.approval?.decision === "approve") return PASS;
  if (!lacksPreview(request)) return awaitDecision(context, run, request);
  const preview = await createPreview(context, run, task, params);
  if (!preview.ok) return end({ reason: "InvalidRun", message: `The preview cannot run: ${preview.problem}.` });
  const { name, uid } = preview.value.metadata;
  return afresh(waitingWith(run, { ...request, preview: { name, uid } }));
}

/** A waiting run's status says all that this needs, so its values are not checked again until it is approved. */
export async function checkWaiting(context: Context, run: TaskRun): Promise<Verdict> {
  const request = openRequest(run);
  return request && !lacksPreview(request) ? awaitDecision(context, run, request) : PASS;
}

function lacksPreview({ preview }: RequestStatus): boolean {
  return preview !== undefined && preview.uid === undefined;
}

async function open(context: Context, run: TaskRun, { spec }: TaskVersion, digest: string): Promise<Verdict> {
  const { allowSelfApprovals = true, requestTimeout = DEFAULT_REQUEST_SECONDS, previewParams } = spec;
  if (!allowSelfApprovals && hidesRunner(context.watches, run))
    return end({ reason: "InvalidRun", message: NO_RUNNER });
  // Whoever made these could not know which version of the task they were approving.
  for (const early of context.watches.approvalsOf(run))
    await refuseApproval(context, early, run, "the run was not waiting for an approval yet");
  const request = {
    uid: run.metadata.uid,
    digest,
    expiresAt: iso(context.clock.now() + requestTimeout * 1000),
    barred: allowSelfApprovals ? undefined : run.spec.runner,
    preview: previewParams && { name: previewName(run.metadata) },
  };
  // A status from a backup may hold the original's approval, and its place in a queue.
  const restored = run.status?.request && { approval: undefined, concurrency: undefined, cache: undefined };
  return afresh({ ...restored, ...waitingWith(run, request) });
}

async function awaitDecision(context: Context, run: TaskRun, { expiresAt }: RequestStatus): Promise<Verdict> {
  const { namespace, uid } = run.metadata;
  const until = Date.parse(expiresAt);
  const isOver = context.clock.now() >= until;
  const known = context.watches.approvalsOf(run);
  // A decision that was made in time counts, even if the watch is behind.
  if (isOver && !firstValid(known, run))
    await scan(context.client, APPROVALS, {
      namespace,
      onObject: (one) => one.spec.runRef.uid === uid && known.push(one),
    });
  const first = firstValid(known, run);
  if (!first && !isOver) return { is: "wait", for: [`approval ${uid}`], until };

  await stopPreview(context, run);
  if (!first) {
    const message = `Nobody had approved the run by ${expiresAt}. Request it again, or raise the task's requestTimeout.`;
    return end({ reason: "ApprovalTimedOut", message });
  }
  const { answeredBy: by, decision, comment } = first.spec;
  const approval = { uid: first.metadata.uid, by, at: first.metadata.creationTimestamp, decision, comment };
  if (decision === "approve")
    return afresh({ approval, reason: "Approved", message: `The run was approved by ${by}.` });
  const message = `The run was ${rejectedBy(by, comment)}`;
  return { is: "end", change: { approval, ...finished({ reason: "Rejected", message }) } };
}

/** Each step is in the status before the next is taken. */
function afresh(change: Change): Wait {
  return { is: "wait", for: [], until: 0, change };
}
