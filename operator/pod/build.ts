import { ANNOTATIONS, LABELS, TASK_CONTAINER } from "../api/names.ts";
import { childName, shortHash } from "../api/naming.ts";
import type { Settings } from "../api/settings.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { type Draft, ownedBy, type Pod, type Secret, TASK_RUNS } from "../kube/resources.ts";
import type { ContainerPlan } from "../task/plan.ts";
import type { TaskVersion } from "../task/version.ts";
import { addUnpacker, codeVolumes } from "./code.ts";
import { disruptionAnnotations } from "./disruption.ts";
import { mergeOver } from "./merge.ts";
import { passValues } from "./values.ts";

export interface PodInput {
  run: TaskRun;
  task: TaskVersion;
  plan: ContainerPlan;
  name: string;
  /** For a plan with a launcher. */
  nonce?: string;
  timeout: number;
  settings: Settings;
}

interface Parts extends Omit<PodInput, "run" | "name" | "timeout"> {
  metadata: Draft<Pod>["metadata"] & { name: string };
  constraints?: Record<string, string>;
  deadline?: number;
}

interface Built {
  pod: Draft<Pod>;
  secret?: Draft<Secret>;
}

/** A pod that a backup brought back would run its task again. */
export const NO_BACKUP = { "velero.io/exclude-from-backup": "true" };

const NONROOT_USER = 65_532;
const BASELINE = { allowPrivilegeEscalation: false };
const RESTRICTED = { ...BASELINE, runAsNonRoot: true, capabilities: { drop: ["ALL"] } };

/** The same for every replica, so that an attempt cannot get two pods. Its Secret has this name too. */
export function podNameOf({ metadata }: TaskRun, attempt: number): string {
  return childName(metadata.name, `${shortHash(metadata.uid, 10)}-${attempt}`);
}

/** An attempt's pod, and the Secret that must exist before it. Nothing is copied from the run's own labels. */
export function buildPod({ run, name, timeout, ...input }: PodInput): Built {
  const cacheKey = run.status?.cache?.key;
  const metadata = {
    name,
    namespace: run.metadata.namespace,
    labels: { [LABELS.runUid]: run.metadata.uid },
    annotations: { [ANNOTATIONS.run]: run.metadata.name, ...(cacheKey && { [ANNOTATIONS.cacheKey]: cacheKey }) },
    ownerReferences: [ownedBy(TASK_RUNS, run.metadata)],
  };
  // We enforce the timeout ourselves. The deadline ends a pod that no operator is left to stop.
  const deadline = input.settings.limits.startSeconds + timeout;
  return assemblePod({ ...input, metadata, constraints: run.spec.constraints, deadline });
}

/** A task's pod, whether or not it has a run yet. */
export function assemblePod(input: Parts): Built {
  const { task, plan, nonce, settings } = input;
  const { container, secretData } = passValues(plan, input.metadata.name);
  const metadata = {
    ...input.metadata,
    labels: { ...input.metadata.labels, [LABELS.task]: task.slug, ...NO_BACKUP },
    annotations: {
      ...input.metadata.annotations,
      ...(nonce && { [ANNOTATIONS.nonce]: nonce }),
      "kubectl.kubernetes.io/default-container": TASK_CONTAINER,
    },
  };
  const hasRun = Boolean(input.metadata.labels?.[LABELS.runUid]);
  const nodeSelector = { ...input.constraints, ...task.spec.constraints };
  const layers = [
    { spec: defaultSpec(input) },
    settings.taskPods.template,
    // After the chart's template, so that a task's variables win over chart-wide ones.
    { spec: { containers: [{ name: TASK_CONTAINER, image: plan.image, workingDir: plan.workingDir, ...container }] } },
    task.spec.podTemplate ?? {},
    { metadata: { annotations: disruptionAnnotations(hasRun, settings.taskPods.template, task.spec.podTemplate) } },
    settings.taskPods.restricted ? forcedRestrictions() : {},
    { metadata, spec: { restartPolicy: "Never" } },
  ];
  const pod = layers.reduce<unknown>((merged, layer) => mergeOver(merged, layer), {}) as Draft<Pod>;
  // A run may add to the labels that the templates select by, but not change them.
  if (pod.spec) pod.spec.nodeSelector = { ...nodeSelector, ...pod.spec.nodeSelector, ...task.spec.constraints };
  if (pod.spec && needsReaper(plan, pod.spec)) pod.spec.shareProcessNamespace ??= true;
  if (pod.spec) addUnpacker(pod.spec, settings.images.builtin);
  return {
    pod,
    secret: Object.keys(secretData).length > 0 ? { metadata, immutable: true, data: secretData } : undefined,
  };
}

/**
 * A container's first process inherits orphans, and Node cannot reap them. In a shared namespace the pod's pause process
 * does. Other containers would then see the task's processes, so a pod that has any is left as it is.
 */
function needsReaper({ launch }: ContainerPlan, spec: NonNullable<Pod["spec"]>): boolean {
  const isUsersNode = launch?.runtime === "node" && !launch.entrypoint.startsWith("/");
  return isUsersNode && !spec.hostPID && spec.containers.length === 1 && !spec.initContainers?.length;
}

function defaultSpec({ task, plan, deadline, settings: { limits, taskPods } }: Parts): object {
  const code = plan.codePath === undefined ? undefined : codeVolumes(task, plan.codePath);
  return {
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    terminationGracePeriodSeconds: limits.killGraceSeconds,
    activeDeadlineSeconds: deadline,
    securityContext: {
      seccompProfile: { type: "RuntimeDefault" },
      runAsUser: taskPods.restricted && taskPods.assignUser ? NONROOT_USER : undefined,
    },
    volumes: code?.volumes,
    containers: [
      {
        name: TASK_CONTAINER,
        securityContext: plan.ownImage ? RESTRICTED : BASELINE,
        volumeMounts: code && [code.mount],
      },
    ],
  };
}

function forcedRestrictions(): object {
  return { spec: { containers: [{ name: TASK_CONTAINER, securityContext: { ...RESTRICTED, privileged: null } }] } };
}
