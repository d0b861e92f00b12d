// A claim is three writes. The first, to the pod, succeeds for only one run. The second puts the job in a
// Secret. The third opens the attempt in the run's status, and only then does the server let the pod have its job.
// A leader that takes over in between finds the pod by the run's UID, and goes on.
import { messageOf } from "../../api/errors.ts";
import { ANNOTATIONS, LABELS } from "../../api/names.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { iso } from "../../kube/clock.ts";
import { isOvertaken, unless } from "../../kube/errors.ts";
import { keyOf, ownedBy, type Pod, PODS, SECRETS, TASK_RUNS } from "../../kube/resources.ts";
import { listAll } from "../../kube/scan.ts";
import { NO_BACKUP, podNameOf } from "../../pod/build.ts";
import { disruptionAnnotations } from "../../pod/disruption.ts";
import { jobText } from "../../pod/launcher/job.ts";
import { saveSecret } from "../../pod/secret.ts";
import { turnOf } from "../../pod/turns.ts";
import { JOB_KEY, MASK_KEY } from "../../pod/values.ts";
import { withAccess } from "../../runs/access.ts";
import type { Context } from "../../runs/context.ts";
import type { Wait } from "../../runs/gates/verdict.ts";
import { templateVariables } from "../../task/idle.ts";
import type { RunInput } from "../../task/input.ts";
import type { ContainerPlan } from "../../task/plan.ts";
import { CallPods } from "./calls.ts";
import type { Line } from "./line.ts";
import { isClaimed, isWaiting, poolId } from "./state.ts";
import { poolTemplate, type PoolTemplate } from "./template.ts";

/** A Secret holds 1 MiB. */
const MAX_JOB_BYTES = 1_000_000;

interface Wanted {
  run: TaskRun;
  task: RunInput["task"];
  plan: ContainerPlan;
  timeout: number;
}

type Texts = Record<typeof JOB_KEY | typeof MASK_KEY, string>;

export interface Claim {
  is: "claim";
  pod: Pod;
  job: string;
}

/** Gives runs their task's warm pods. */
export class Claims {
  private readonly calls: CallPods;
  /** The pods that runs are claiming right now. */
  private readonly taken = new Set<string>();

  constructor(
    private readonly context: Context,
    readonly line: Line,
  ) {
    this.calls = new CallPods(context, this.line);
  }

  /** A pod that is the run's and has its job, for the caller to open an attempt on. Undefined means a new pod. */
  claim(wanted: Wanted): Promise<Claim | Wait | undefined> {
    // A pod that was claimed in vain never gets its job, and is removed when the run has ended.
    return this.tryToClaim(wanted).catch((error: unknown) => {
      this.context.log.warn({ run: keyOf(wanted.run.metadata), error: messageOf(error) }, "could not claim a warm pod");
      return undefined;
    });
  }

  private async tryToClaim(wanted: Wanted): Promise<Claim | Wait | undefined> {
    const { run, task, plan } = wanted;
    const template = await this.templateFor(wanted);
    if (!template) return undefined;
    const fixed = templateVariables(task.spec.podTemplate);
    const textsFor = (pod: string): Texts => {
      const own = withAccess(this.context, plan, run, pod);
      return { [JOB_KEY]: jobText(template.plan, own, fixed), [MASK_KEY]: JSON.stringify(own.secrets) };
    };
    if (Buffer.byteLength(Object.values(textsFor("")).join("")) > MAX_JOB_BYTES) return undefined;
    const found =
      this.claimedEarlier(run, template.key) ??
      (await (template.runs > 1 ? this.takeInTurn(template, wanted) : this.take(template.key, wanted)));
    if (!found || "is" in found) return found;

    const texts = textsFor(found.metadata.name);
    await this.saveJob(run, found, texts);
    return { is: "claim", pod: found, job: texts[JOB_KEY] };
  }

  private async templateFor({ run, task }: Wanted): Promise<PoolTemplate | undefined> {
    const constrained = Object.entries(run.spec.constraints ?? {}).some(
      ([key, value]) => task.spec.constraints?.[key] !== value,
    );
    if (constrained) return undefined;
    if (!run.spec.taskRef) return this.calls.templateFor(run, task);
    return task.spec.warm && poolTemplate(this.context, run.metadata.namespace, task);
  }

  private async saveJob(run: TaskRun, pod: Pod, texts: Texts): Promise<void> {
    const { client } = this.context;
    const { namespace, name } = pod.metadata;
    const pairs = Object.entries(texts).map(([key, text]) => [key, Buffer.from(text).toString("base64")] as const);
    const data = Object.fromEntries(pairs);
    if (turnOf(pod) === undefined) {
      const metadata = { namespace, name, ownerReferences: [ownedBy(PODS, pod.metadata)] };
      return void (await client.overwrite(SECRETS, { metadata, data }));
    }
    const metadata = {
      namespace,
      name: podNameOf(run, (run.status?.attempts?.length ?? 0) + 1),
      labels: { [LABELS.runUid]: run.metadata.uid, ...NO_BACKUP },
      annotations: { [ANNOTATIONS.run]: run.metadata.name, [ANNOTATIONS.pod]: name },
      ownerReferences: [ownedBy(TASK_RUNS, run.metadata)],
    };
    await saveSecret(client, metadata, { metadata, immutable: true, data });
  }

  private async takeInTurn(template: PoolTemplate, wanted: Wanted): Promise<Pod | Wait | undefined> {
    const { run } = wanted;
    const pool = poolId(run.metadata.namespace, template.key);
    const place = this.line.join(run, pool, this.context.settings.limits.warmPods);
    const pod = place < this.line.free(pool).length ? await this.takeOneOf(() => this.free(pool), wanted) : undefined;
    if (pod && !run.spec.taskRef) this.calls.addSpare(run, template, pod);
    if (pod) return pod;
    if (!run.spec.taskRef) await this.calls.grow(run, template, place);
    return this.line.wait(run, pool);
  }

  private free(pool: string): Pod[] {
    return this.line.free(pool).filter(({ metadata }) => !this.taken.has(metadata.uid));
  }

  private claimedEarlier({ metadata, status }: TaskRun, key: string): Pod | undefined {
    const used = status?.attempts?.map(({ podName }) => podName) ?? [];
    const pods = this.context.watches
      .podsOf({ metadata })
      .filter((pod) => pod.metadata.annotations?.[ANNOTATIONS.pool] === key);
    return pods.find((pod) => isWaiting(pod, this.context.clock.now()) && !used.includes(pod.metadata.name));
  }

  private async take(key: string, wanted: Wanted): Promise<Pod | undefined> {
    const { client, watches } = this.context;
    const { namespace } = wanted.run.metadata;
    const free = (): Pod[] =>
      this.line.podsFrom(poolId(namespace, key)).filter((pod) => !isClaimed(pod) && !this.taken.has(pod.metadata.uid));
    const pod = await this.takeOneOf(free, wanted);
    if (pod || free().length === 0) return pod;
    // The cache may be a moment behind, and a list costs far less than a new pod.
    const current = await listAll(client, PODS, { namespace, labelSelector: `${LABELS.pool}=${key}` });
    for (const one of current) watches.pods.observe(one);
    return this.takeOneOf(free, wanted);
  }

  private async takeOneOf(free: () => Pod[], wanted: Wanted): Promise<Pod | undefined> {
    const tried = new Set<string>();
    for (;;) {
      const pod = free().find((one) => !tried.has(one.metadata.uid) && isWaiting(one, this.context.clock.now()));
      if (!pod) return undefined;
      const { uid } = pod.metadata;
      tried.add(uid);
      this.taken.add(uid);
      const claimed = await unless(isOvertaken, this.mark(pod, wanted)).finally(() => this.taken.delete(uid));
      if (claimed) return claimed;
    }
  }

  private async mark(pod: Pod, { run, task, timeout }: Wanted): Promise<Pod> {
    const { client, settings, watches } = this.context;
    const [{ metadata }, turn, now] = [pod, turnOf(pod), this.context.clock.now()];
    const age = Math.max(0, Math.ceil((now - Date.parse(metadata.creationTimestamp)) / 1000));
    const patch = {
      metadata: {
        resourceVersion: metadata.resourceVersion,
        labels: { [LABELS.runUid]: run.metadata.uid, [LABELS.pool]: null },
        annotations: {
          ...disruptionAnnotations(true, settings.taskPods.template, task.spec.podTemplate),
          [ANNOTATIONS.run]: run.metadata.name,
          [ANNOTATIONS.pool]: metadata.labels?.[LABELS.pool],
          ...(turn !== undefined && { [ANNOTATIONS.turn]: String(turn + 1), [ANNOTATIONS.turnedAt]: iso(now) }),
        },
        ownerReferences: [ownedBy(TASK_RUNS, run.metadata)],
      },
      // A deadline can never be put off again, so a reused pod has none.
      spec: turn === undefined ? { activeDeadlineSeconds: age + settings.limits.startSeconds + timeout } : undefined,
    };
    return watches.pods.observe(await client.merge(PODS, metadata, patch));
  }
}
