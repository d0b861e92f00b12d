import { messageOf } from "../../api/errors.ts";
import type { OwnerReference } from "../../api/meta.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { isUnstored } from "../../api/taskrun-status.ts";
import { iso } from "../../kube/clock.ts";
import { isConflict, unless } from "../../kube/errors.ts";
import { keyOf, type Name, ownedBy, type Pod, PODS, TASK_RUNS, TASKS } from "../../kube/resources.ts";
import { disruptionAnnotations } from "../../pod/disruption.ts";
import type { Context } from "../../runs/context.ts";
import { callerOf } from "./calls.ts";
import { isAlive } from "./state.ts";

/** Returns a finished run's reused pod to its pool. If that fails, the pod stays with the run, and is retired with it. */
export async function giveBack(context: Context, run: TaskRun, name: Name): Promise<void> {
  const { watches, client, log } = context;
  if (run.status?.phase !== "Succeeded" || isUnstored(run.status)) return;
  try {
    if (await unless(isConflict, relabel(context, run, watches.pods.get(keyOf(name))))) return;
    await relabel(context, run, await client.get(PODS, name));
  } catch (error) {
    log.warn({ pod: keyOf(name), error: messageOf(error) }, "could not return a pod to its pool");
  }
}

async function relabel(context: Context, run: TaskRun, pod: Pod | undefined): Promise<true> {
  const { watches, client, settings, clock } = context;
  const { namespace, uid } = run.metadata;
  const task = run.spec.taskRef && watches.tasks.get(keyOf({ namespace, name: run.spec.taskRef.name }));
  const caller = run.spec.taskRef ? undefined : callerOf(watches, run);
  const owner: OwnerReference | undefined = task
    ? ownedBy(TASKS, task.metadata)
    : caller && ownedBy(TASK_RUNS, caller.metadata);
  if (!owner || pod?.metadata.labels?.[LABELS.runUid] !== uid || !isAlive(pod, clock.now())) return true;

  const templates = [settings.taskPods.template, task?.spec.podTemplate];
  const ofRun = Object.keys(disruptionAnnotations(true, ...templates)).map((name) => [name, null] as const);
  const metadata = {
    resourceVersion: pod.metadata.resourceVersion,
    labels: { [LABELS.runUid]: "", [LABELS.pool]: pod.metadata.annotations?.[ANNOTATIONS.pool] },
    annotations: {
      // A caller's pod is about to be needed again, so it keeps the autoscalers away.
      ...(task && { ...Object.fromEntries(ofRun), ...disruptionAnnotations(false, ...templates) }),
      [ANNOTATIONS.run]: null,
      [ANNOTATIONS.pool]: null,
      [ANNOTATIONS.turnedAt]: iso(clock.now()),
    },
    ownerReferences: [owner],
  };
  watches.pods.observe(await client.merge(PODS, pod.metadata, { metadata }));
  return true;
}
