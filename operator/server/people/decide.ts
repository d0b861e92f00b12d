import type { Approval } from "../../api/approval.ts";
import type { Decision } from "../../api/decision.ts";
import type { User } from "../../api/login.ts";
import { childName } from "../../api/naming.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { iso } from "../../kube/clock.ts";
import { APPROVALS, ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import { openRequest, refusalOf, requestOf, selfApproval } from "../../runs/approvals/rules.ts";
import { forbidden, taskOf } from "../auth/rights.ts";
import { HttpError } from "../errors.ts";
import { noSuchRun, requireSameRun } from "../runs/find.ts";
import type { Server } from "../server.ts";

/** How long a caller waits for the leader, which alone can say whose decision was the first. */
const LEADER_MS = 10_000;

/** Creates an Approval, and returns the run. Sending the same decision again, as after a lost reply, is no error. */
export async function decide(
  server: Server,
  user: User,
  read: TaskRun,
  { uid, decision, comment }: { uid: string; decision: Decision; comment?: string },
  annotations: Record<string, string>,
): Promise<TaskRun> {
  const { namespace, name } = read.metadata;
  const task = taskOf(read);
  // The operator creates the Approval, and admission lets it, so the caller's rights are checked here.
  if (!(await server.rights.canOn(user, "approve", "tasks", task))) throw forbidden(user, "approve", "tasks", task);
  await server.rights.require(user, "create", "approvals", { namespace });
  requireSameRun(read, uid);

  const spec: Approval["spec"] = {
    ...{ taskRef: { name: task.name }, runRef: { name, uid } },
    ...{ decision, comment: comment?.trim() || undefined, answeredBy: user.username },
  };
  const time = iso(server.clock.now());
  const isSettled = (run: TaskRun): boolean => {
    const earlier = requestOf(run) && run.status?.approval;
    if (earlier?.by === user.username && earlier.decision === decision) return true;
    const refusal = refusalOf(spec, time, run);
    if (refusal !== undefined)
      throw new HttpError(refusal === selfApproval(user.username) ? "Forbidden" : "Conflict", refusal);
    return false;
  };
  if (isSettled(read)) return read;
  const metadata = {
    namespace,
    generateName: childName(name, ""),
    annotations,
    ownerReferences: [ownedBy(TASK_RUNS, read.metadata)],
  };
  await server.client.create(APPROVALS, { metadata, spec });
  const run = await server.changes.until(read, (now) => !openRequest(now), LEADER_MS, server.signal);
  if (!run) throw noSuchRun(read.metadata);
  isSettled(run);
  return run;
}

/** Returns what says, of any later state of the run, why the user may not approve it. */
export async function approvalObstacle(
  { rights }: Server,
  user: User,
  run: TaskRun,
): Promise<(state: TaskRun) => string | undefined> {
  // A run that is not pinned yet may turn out to be a request.
  const mayAsk = openRequest(run) ?? (!run.status?.task && !isFinal(run.status?.phase));
  const lacksRight = mayAsk && !(await rights.mayApprove(user, taskOf(run)));
  return (state) => {
    const request = openRequest(state);
    if (request?.barred === user.username) return selfApproval(user.username);
    return request && lacksRight ? 'that needs the verb "approve" on the task' : undefined;
  };
}
