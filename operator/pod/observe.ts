import type { V1ContainerStateTerminated, V1PodCondition } from "@kubernetes/client-node";
import { TASK_CONTAINER } from "../api/names.ts";
import type { FailureReason, WaitingReason } from "../api/reasons.ts";
import type { Pod, Wire } from "../kube/resources.ts";

/** How an attempt or a run ended. */
export interface Ending {
  reason: FailureReason | "Completed" | "Cancelled";
  message: string;
  exitCode?: number;
  byNode?: true;
}

export interface Waiting {
  reason: WaitingReason;
  message: string;
}

export type PodState =
  | ({ is: "waiting" } & Waiting)
  /** `recheckAt` is when the state will change although the pod does not. */
  | { is: "running"; startedAt: number; recheckAt?: number }
  | { is: "ended"; ending: Ending; startedAt?: number; finishedAt?: number };

type Terminated = Wire<V1ContainerStateTerminated>;

export const STARTING: Waiting = { reason: "Starting", message: "The pod is starting." };

const OUTLIVED: Ending = { reason: "TimedOut", message: "The pod outlived its activeDeadlineSeconds." };

const IMAGE_TROUBLE = /^(ErrImage|ImagePull|ImageInspect|RegistryUnavailable|SignatureValidation)/;
const NOT_FOUND = "ContainerStatusUnknown";
const KILLED = [137, 143];
/** The kubelet reports a kill at once, but that it was an eviction only with the pod's phase. */
const CAUSE_MS = 6000;
/** With the sandbox down the phase is next, but sidecars may have taken their grace period to get there. */
const LAST_PHASE_MS = 60_000;
/** How long past its grace period a dead node's container may go on looking alive. */
export const SILENT_NODE_MS = 30_000;

/** What a pod says about the task's container. Its phase comes late and includes sidecars, so that is asked last. */
export function observe(pod: Pod, now: number): PodState {
  const state = pod.status?.containerStatuses?.find(({ name }) => name === TASK_CONTAINER)?.state;
  if (state?.terminated) return terminated(pod, state.terminated, now);
  const startedAt = timeOf(state?.running?.startedAt);
  if (hasFailed(pod, startedAt !== undefined))
    return { is: "ended", startedAt, ending: disruption(pod) ?? podFailure(pod) };
  const goneAt = timeOf(pod.metadata.deletionTimestamp);
  // A status can be late, so on a node even a container that looks unstarted may run until the kubelet says otherwise.
  const lostAt = goneAt && (isScheduled(pod) ? goneAt + SILENT_NODE_MS : 0);
  if (lostAt !== undefined && now >= lostAt) return { is: "ended", startedAt, ending: lost(pod) };
  return startedAt === undefined ? waiting(pod) : { is: "running", startedAt, recheckAt: lostAt };
}

/** When the kubelet itself ends a pod, the phase can come a moment before a running container's exit code. */
function hasFailed({ status }: Pod, running: boolean): boolean {
  return (
    status?.phase === "Failed" && !(running && (status.reason === "DeadlineExceeded" || status.reason === "Evicted"))
  );
}

function conditionOf(status: Pod["status"], type: string, value: "True" | "False"): Wire<V1PodCondition> | undefined {
  return status?.conditions?.find((condition) => condition.type === type && condition.status === value);
}

export function isScheduled({ spec }: Pod): boolean {
  return Boolean(spec?.nodeName);
}

/** CRI-O's log writer puts one stream's text inside the other's lines, at any length. */
export function splicesStreams({ status }: Pod): boolean {
  const container = status?.containerStatuses?.find(({ name }) => name === TASK_CONTAINER);
  return (container?.containerID ?? container?.state?.terminated?.containerID)?.startsWith("cri-o://") ?? false;
}

/** When the kubelet first saw the pod's containers running, which can be long before its status arrives. */
export function startNoticedAt({ status }: Pod): number | undefined {
  return timeOf(conditionOf(status, "ContainersReady", "True")?.lastTransitionTime);
}

/** How an attempt ends whose pod has been deleted. `pod` is the pod as last seen. */
export function lost(pod: Pod | undefined): Ending {
  const message = "The pod was deleted before the task ended. Run it again, or set retries.";
  return (pod && disruption(pod)) ?? { reason: "PodLost", message };
}

function terminated(pod: Pod, container: Terminated, now: number): PodState {
  const [startedAt, finishedAt] = [timeOf(container.startedAt), timeOf(container.finishedAt)];
  // The kubelet makes up a code for a container that it cannot find, such as one that never started.
  const exitCode = container.reason === NOT_FOUND ? undefined : container.exitCode;
  const ending = { exitCode, ...interruption(pod, finishedAt) };
  const known = { ...exit(container), ...ending };
  const killed = known.reason === "Error" && KILLED.includes(container.exitCode);
  const patience = isTakenDown(pod) ? LAST_PHASE_MS : killed ? CAUSE_MS : 0;
  const unexplained = patience > 0 && !ending.reason && isActive(pod);
  if (unexplained && startedAt && finishedAt && now < finishedAt + patience)
    return { is: "running", startedAt, recheckAt: finishedAt + patience };
  return { is: "ended", ending: known, startedAt, finishedAt };
}

/**
 * A container that exits by itself is reported while its sandbox still stands. When the kubelet stops a pod, it reports
 * nothing until the sandbox is down too. That is the only early sign, if the task answered SIGTERM by exiting with 0.
 */
export function isTakenDown({ status }: Pod): boolean {
  return conditionOf(status, "PodReadyToStartContainers", "False") !== undefined;
}

/** Whether the kubelet has yet to give the pod its last phase, and with it the cause of a stop. */
function isActive({ status }: Pod): boolean {
  return status?.phase === "Running" || status?.phase === "Pending";
}

/** What stopped the container from outside, if it did not end by itself first. A task may well exit with 0 on SIGTERM. */
function interruption(pod: Pod, finishedAt = Infinity): Ending | undefined {
  const { deletionTimestamp, deletionGracePeriodSeconds = 0 } = pod.metadata;
  if (deletionTimestamp === undefined) return stopByKubelet(pod, finishedAt);
  // The last step of a deletion resets both fields, and with them the time at which it was asked for.
  const askedAt =
    deletionGracePeriodSeconds > 0 ? Date.parse(deletionTimestamp) - deletionGracePeriodSeconds * 1000 : 0;
  return finishedAt < askedAt ? undefined : lost(pod);
}

/** The phase may be Succeeded all the same. Any other DisruptionTarget only announces a deletion, which may never come. */
function stopByKubelet(pod: Pod, finishedAt: number): Ending | undefined {
  const { spec, status } = pod;
  const byKubelet = conditionOf(status, "DisruptionTarget", "True")?.reason === "TerminationByKubelet";
  const told = byKubelet || status?.reason || status?.phase === "Failed" ? disruption(pod) : undefined;
  // A deadline of 1 is how we stop a pod ourselves, or its sidecars after the task has ended.
  const seconds = spec?.activeDeadlineSeconds ?? 1;
  const deadline = seconds > 1 ? (timeOf(status?.startTime) ?? Infinity) + seconds * 1000 : Infinity;
  return told ?? (Number.isFinite(finishedAt) && finishedAt >= deadline ? OUTLIVED : undefined);
}

function disruption({ status }: Pod): Ending | undefined {
  if (status?.reason === "DeadlineExceeded") return OUTLIVED;
  // Kueue's sign that it is about to delete the pod.
  const preempted = conditionOf(status, "TerminationTarget", "True");
  if (preempted) {
    const cause = sentence(preempted.message ?? preempted.reason ?? "no cause given");
    return {
      reason: "Preempted",
      message: `The pod's queue took its place back: ${cause} Run it again, or set retries.`,
    };
  }
  const condition = conditionOf(status, "DisruptionTarget", "True");
  if (!condition && status?.reason !== "Evicted") return undefined;
  return evicted(status?.message ?? condition?.message);
}

export function evicted(cause = "no cause given"): Ending {
  return { reason: "Evicted", message: `The pod was evicted: ${sentence(cause)} Run it again, or set retries.` };
}

function exit({ reason, exitCode, message = "" }: Terminated): Ending {
  if (reason === NOT_FOUND)
    return { reason: "PodLost", message: "The node lost track of the container. Run it again, or set retries." };
  if (exitCode === 0) return exitEnding(0);
  if (reason === "OOMKilled")
    return { reason, message: "The task ran out of memory. Raise its limit in the task's podTemplate." };
  if (reason === "StartError" || reason === "ContainerCannotRun") {
    return {
      reason: "StartError",
      message: `The container could not start: ${sentence(message)} Check the image and its entrypoint.`,
    };
  }
  return exitEnding(exitCode);
}

export function exitEnding(exitCode: number): Ending {
  if (exitCode === 0) return { reason: "Completed", message: "The task succeeded." };
  return { reason: "Error", message: `The task exited with code ${exitCode}. Its log may say why.` };
}

function podFailure({ status }: Pod): Ending {
  const failed = status?.initContainerStatuses?.find(({ state }) => state?.terminated?.exitCode);
  if (failed)
    return { reason: "StartError", message: `The init container ${failed.name} failed. Its log may say why.` };
  const cause = sentence(status?.message ?? status?.reason ?? "no cause given");
  // Unlike the API server's refusal, this one is of the node and the moment, so another attempt may fare better.
  return {
    reason: "PodRejected",
    byNode: true,
    message: `The node refused the pod: ${cause} Run it again, or set retries.`,
  };
}

function waiting({ spec, status }: Pod): PodState {
  for (const { state, image } of [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])]) {
    const { reason = "", message = reason } = state?.waiting ?? {};
    if (reason === "InvalidImageName")
      return {
        is: "ended",
        ending: { reason: "ImagePullFailed", message: `"${image}" is not the name of an image: ${sentence(message)}` },
      };
    if (IMAGE_TROUBLE.test(reason))
      return {
        is: "waiting",
        reason: "ImagePullFailing",
        message: `The image ${image} cannot be pulled: ${sentence(message)}`,
      };
    if (reason.startsWith("CreateContainer"))
      return {
        is: "waiting",
        reason: "ContainerConfigMissing",
        message: `The container cannot be created: ${sentence(message)}`,
      };
  }
  return { is: "waiting", ...(unscheduled(spec, status) ?? STARTING) };
}

function unscheduled(spec: Pod["spec"], status: Pod["status"]): Waiting | undefined {
  const gates = spec?.schedulingGates?.map(({ name }) => name).join(", ");
  if (gates) return { reason: "SchedulingGated", message: `The pod waits to be admitted by ${sentence(gates)}` };
  const condition = conditionOf(status, "PodScheduled", "False");
  // The condition outlasts the gates, until the scheduler has looked.
  if (!condition || condition.reason === "SchedulingGated") return undefined;
  return { reason: "Unschedulable", message: `No node can take the pod: ${sentence(condition.message ?? "")}` };
}

/** A container that never ran has the epoch as its start. */
function timeOf(text: string | null | undefined): number | undefined {
  return (text && Date.parse(text)) || undefined;
}

export function sentence(text: string): string {
  return `${text.trim().slice(0, 1000).replace(/\.$/, "")}.`;
}
