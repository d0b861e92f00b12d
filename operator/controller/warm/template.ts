import { randomBytes } from "node:crypto";
import type { OwnerReference } from "../../api/meta.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import { childName } from "../../api/naming.ts";
import { ownedBy, PODS, SECRETS } from "../../kube/resources.ts";
import { assemblePod } from "../../pod/build.ts";
import { launchPlan } from "../../pod/launch.ts";
import { loadPrograms } from "../../pod/launcher/programs.ts";
import { withServer } from "../../runs/access.ts";
import type { Context, Replica } from "../../runs/context.ts";
import { planIdle } from "../../task/idle.ts";
import type { RunInput } from "../../task/input.ts";
import type { ContainerPlan } from "../../task/plan.ts";

/** What a task's warm pods are made from. */
export interface PoolTemplate {
  task: RunInput["task"];
  plan: ContainerPlan;
  /** Changes with anything that went into the pods, so a run never gets a pod that differs from a new one. */
  key: string;
  /** How many runs a pod may serve. */
  runs: number;
}

export async function poolTemplate(
  { watches, settings, keys }: Replica,
  namespace: string,
  task: RunInput["task"],
  identity: unknown = task.version,
): Promise<PoolTemplate | undefined> {
  const idle = planIdle({ task, namespace, configs: watches.configsIn(namespace), settings });
  if (!idle?.plan.launch) return undefined;
  const { server, limits, taskPods } = settings;
  const program = (await loadPrograms())[idle.plan.launch.runtime];
  const parts = [task.name, identity, idle.plan.image, idle.configVersions, program, server, limits, taskPods];
  // By the signing key, so that a pod with the old key's token is replaced before that key is retired.
  const [key = ""] = keys.proofs("pool", JSON.stringify(parts));
  return { task, plan: withServer(settings, idle.plan), key: key.slice(0, 20), runs: task.spec.warm?.runsPerPod ?? 1 };
}

/** Creates a pod that belongs to `owner` until a run claims it. */
export async function createWarmPod(
  context: Context,
  namespace: string,
  owner: OwnerReference,
  { task, plan, key, runs }: PoolTemplate,
): Promise<void> {
  const { client, settings, watches } = context;
  const name = { namespace, name: childName(owner.name, `warm-${randomBytes(8).toString("hex")}`) };
  const metadata = {
    ...name,
    // The empty label brings it into the watch on our pods.
    labels: { [LABELS.runUid]: "", [LABELS.pool]: key },
    annotations: runs > 1 ? { [ANNOTATIONS.turn]: "0" } : undefined,
    ownerReferences: [owner],
  };
  const launched = await launchPlan(context, plan, name, { warm: true, runs });
  const { pod, secret } = assemblePod({ ...launched, metadata, task, settings });
  const made = watches.pods.observe(await client.create(PODS, pod));
  // Made second, so that the pod can own it.
  const owned = { ...name, ownerReferences: [ownedBy(PODS, made.metadata)] };
  await client.create(SECRETS, { metadata: owned, data: secret?.data });
}
