// Which Approval counts. The gate and the server both ask here.
import type { Approval } from "../../api/approval.ts";
import type { RequestStatus } from "../../api/decision.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { compareVersions } from "../../kube/informer.ts";
import type { Change } from "../status/change.ts";

/** Not one that came with the status of another run, from a backup. */
export function requestOf({ metadata, status }: TaskRun): RequestStatus | undefined {
  return status?.request?.uid === metadata.uid ? status.request : undefined;
}

/** The run's request, while it waits for a decision. */
export function openRequest(run: TaskRun): RequestStatus | undefined {
  return run.status?.approval || run.spec.cancel || isFinal(run.status?.phase) ? undefined : requestOf(run);
}

export function selfApproval(user: string): string {
  return `${user} asked for the run, so someone else must approve it`;
}

/** Why a decision that was made at `time` does not count. */
export function refusalOf(spec: Approval["spec"], time: string, run: TaskRun | undefined): string | undefined {
  const { taskRef, runRef, decision, answeredBy } = spec;
  if (run?.metadata.uid !== runRef.uid || run.metadata.name !== runRef.name)
    return `it is for another run named ${runRef.name}, with the UID ${runRef.uid}; read the run again`;
  // Admission checked the verb on the task that the Approval names.
  if (taskRef.name !== run.spec.taskRef?.name) return `the run is not of the task ${taskRef.name}; correct taskRef`;
  const request = openRequest(run);
  const earlier = requestOf(run) && run.status?.approval;
  if (earlier) return `${earlier.by} has already ${earlier.decision === "approve" ? "approved" : "rejected"} the run`;
  if (!request) return "the run is not waiting for an approval";
  if (Date.parse(time) > Date.parse(request.expiresAt)) return `the request timed out at ${request.expiresAt}`;
  return decision === "approve" && answeredBy === request.barred ? selfApproval(answeredBy) : undefined;
}

export function firstValid(approvals: Approval[], run: TaskRun): Approval | undefined {
  const valid = approvals.filter(
    ({ metadata, spec }) =>
      !metadata.deletionTimestamp && refusalOf(spec, metadata.creationTimestamp, run) === undefined,
  );
  // Creation times are cut to the second.
  const byCreation = ({ metadata: a }: Approval, { metadata: b }: Approval): number =>
    a.creationTimestamp.localeCompare(b.creationTimestamp) || compareVersions(a.resourceVersion, b.resourceVersion);
  return valid.sort(byCreation)[0];
}

/** The status of a run that waits with this request. */
export function waitingWith({ metadata }: TaskRun, request: RequestStatus): Change {
  const refused = request.refused ? ` ${request.refused}.` : "";
  const message = `Waiting for an approval, in the web page or by: airstrip approve ${metadata.name}.${refused}`;
  return { phase: "Pending", reason: "WaitingForApproval", message, request };
}
