import { LABELS } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { openAttempt } from "../../api/taskrun-status.ts";
import { isAlreadyExists, unless } from "../../kube/errors.ts";
import { type Pod, PODS } from "../../kube/resources.ts";
import { buildPod } from "../../pod/build.ts";
import { launchPlan } from "../../pod/launch.ts";
import { saveSecret } from "../../pod/secret.ts";
import { withAccess } from "../../runs/access.ts";
import type { Context } from "../../runs/context.ts";
import type { Versions } from "../../runs/definitions/versions.ts";
import type { RunInput } from "../../task/input.ts";
import type { ContainerPlan } from "../../task/plan.ts";

interface Wanted {
  /** With an open attempt. */
  run: TaskRun;
  task: RunInput["task"];
  plan: ContainerPlan;
}

/** Creates the open attempt's pod and what it needs, or finds the one that an earlier try has made. */
export async function createAttemptPod(
  context: Context,
  versions: Versions,
  { run, task, plan }: Wanted,
): Promise<Pod> {
  const { client, settings } = context;
  const name = { namespace: run.metadata.namespace, name: openAttempt(run.status)?.podName ?? "" };
  const launched = await launchPlan(context, withAccess(context, plan, run, name.name), name);
  const { pod, secret } = buildPod({
    run,
    task,
    ...launched,
    name: name.name,
    timeout: run.status?.timeout ?? 0,
    settings,
  });
  await Promise.all([
    plan.codePath !== undefined && versions.saveCode(name.namespace, task),
    secret && saveSecret(client, name, secret),
  ]);
  const created = (await unless(isAlreadyExists, client.create(PODS, pod))) ?? (await client.get(PODS, name));
  if (created?.metadata.labels?.[LABELS.runUid] === run.metadata.uid) return created;
  throw new Error(`another pod is named ${name.name}; delete it`);
}
