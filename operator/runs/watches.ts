import type { Logger } from "pino";
import type { Approval } from "../api/approval.ts";
import type { FormAnswer } from "../api/form-answer.ts";
import { uidsAfter } from "../api/meta.ts";
import { ANNOTATIONS, LABELS, SOURCE_PREFIX } from "../api/names.ts";
import { type Definition, isRunbook, type Runbook } from "../api/runbook.ts";
import { type AnyRun, isRunbookRun, type RunbookRun, withDeletionAsCancel } from "../api/runbookrun.ts";
import type { Settings } from "../api/settings.ts";
import { slugOf, type Task } from "../api/task.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { isFinal } from "../api/taskrun-status.ts";
import type { Listener } from "../kube/cache.ts";
import type { Client } from "../kube/client.ts";
import { Informer, type InformerOptions } from "../kube/informer.ts";
import {
  APPROVALS,
  CONFIG_MAPS,
  type ConfigMap,
  type Container,
  FORM_ANSWERS,
  keyOf,
  type Pod,
  PODS,
  QUOTAS,
  type Resource,
  RUNBOOK_RUNS,
  RUNBOOKS,
  type Secret,
  SECRETS,
  type Stored,
  TASK_RUNS,
  TASKS,
  uidKeyOf,
} from "../kube/resources.ts";
import type { ConfigLookup } from "../task/prepare.ts";
import { namesOf, type ResourceLookup } from "../task/resources.ts";
import { indexConfigs } from "./configs.ts";
import { triggerKeyOf } from "./definitions/of-run.ts";
import { rootOf } from "./family/lineage.ts";
import { slimAnswer, slimMetadata, slimRun, slimRunbookRun } from "./slim.ts";

/** The cluster as every replica sees it. A standby keeps it current too, so it can take over at once. */
export class Watches {
  readonly tasks: Informer<Task>;
  /** Without their output, displays and closed prompts and, if they are finished or large, without their parameters and inline spec. */
  readonly runs: Informer<TaskRun>;
  readonly runbooks: Informer<Runbook>;
  /** These two are without whatever may be large. */
  readonly runbookRuns: Informer<RunbookRun>;
  readonly formAnswers: Informer<FormAnswer>;
  readonly approvals: Informer<Approval>;
  readonly pods: Informer<Pod>;
  /** The metadata of the Secrets that we make for runs. */
  readonly podSecrets: Informer<Stored>;
  readonly configSecrets: Informer<Secret>;
  readonly configMaps: Informer<ConfigMap>;
  readonly resourceSecrets: Informer<Secret>;
  /** Only their metadata. */
  readonly quotas: Informer<Stored>;
  /** The metadata of the ConfigMaps that we create. */
  readonly stored: Informer<Stored>;
  /** Keyed by NAMESPACE/SLUG. */
  readonly tasksBySlug: (key: string) => Task[];
  readonly runbooksBySlug: (key: string) => Runbook[];
  /** The Tasks of a namespace that have subscriptions. */
  readonly subscribersIn: (namespace: string) => Task[];
  /** Keyed by what `triggerKey` gives. */
  readonly runsByTrigger: (key: string) => AnyRun[];
  /** Those that name the run's UID. */
  readonly approvalsOf: (run: Stored) => Approval[];
  readonly podsOf: (run: Stored) => Pod[];
  readonly podSecretsOf: (run: Stored) => Stored[];
  /** Whether a reused pod has the log of an earlier run, which is yet to be stored. */
  readonly holdsEarlierLog: (pod: Pod) => boolean;
  /** These three are keyed by NAMESPACE/UID. */
  readonly runByUid: (key: string) => AnyRun | undefined;
  readonly isActiveRun: (key: string) => boolean;
  /** The descendants of a run that has no parent. */
  readonly runsByRoot: (key: string) => AnyRun[];
  /** The active runs that have had this one from the cache. */
  readonly activeReadersOf: (run: AnyRun) => TaskRun[];
  readonly configsIn: (namespace: string) => ConfigLookup;
  readonly resourcesIn: (namespace: string) => ResourceLookup;
  private readonly all: Pick<Informer<Stored>, "start" | "isStale" | "resource">[] = [];

  constructor(client: Client, settings: Settings, log: Logger) {
    const common = { namespaces: settings.watchNamespaces, watchSeconds: settings.watchSeconds, log };
    const watch = <T extends Stored>(resource: Resource<T>, options: Partial<InformerOptions<T>> = {}): Informer<T> => {
      const informer = new Informer(client, resource, { ...common, ...options });
      this.all.push(informer);
      return informer;
    };
    this.tasks = watch(TASKS);
    this.runs = watch(TASK_RUNS, { slim: (run) => slimRun(withDeletionAsCancel(run)), unwanted: "output" });
    this.runbooks = watch(RUNBOOKS);
    this.runbookRuns = watch(RUNBOOK_RUNS, { slim: (run) => slimRunbookRun(withDeletionAsCancel(run)) });
    this.formAnswers = watch(FORM_ANSWERS, { slim: slimAnswer });
    this.approvals = watch(APPROVALS, { slim: ({ metadata, spec }) => ({ metadata: slimMetadata(metadata), spec }) });
    const approvals = this.approvals.index(({ metadata, spec }) => uidKeyOf({ ...metadata, uid: spec.runRef.uid }));
    this.approvalsOf = ({ metadata }) => approvals(uidKeyOf(metadata));
    this.pods = watch(PODS, { labelSelector: LABELS.runUid, slim: slimPod });
    this.configSecrets = watch(SECRETS, { labelSelector: `${LABELS.config}=true` });
    this.configMaps = watch(CONFIG_MAPS, { labelSelector: `${LABELS.config}=true` });
    this.stored = watch<Stored>(CONFIG_MAPS, { labelSelector: LABELS.holds, metadataOnly: true });
    this.configsIn = indexConfigs(this.configSecrets, this.configMaps);
    this.quotas = watch(QUOTAS, { metadataOnly: true });
    this.resourceSecrets = watch(SECRETS, { labelSelector: LABELS.resource });
    const resources = this.resourceSecrets.index((secret) =>
      namesOf(secret).map((name) => `${secret.metadata.namespace}/${name}`),
    );
    this.resourcesIn = (namespace) => (name) => resources(`${namespace}/${name}`);
    this.tasksBySlug = this.tasks.index(slugKey);
    this.runbooksBySlug = this.runbooks.index(slugKey);
    this.subscribersIn = this.tasks.index(({ metadata, spec }) =>
      spec.subscriptions && !metadata.deletionTimestamp ? metadata.namespace : undefined,
    );
    this.runsByTrigger = this.indexAllRuns(triggerKeyOf);
    this.runsByRoot = this.indexAllRuns((run) => run.spec.parent && rootOf(run));
    const byUid = new Map<string, AnyRun>();
    this.listenToAllRuns((now, before) => {
      if (now) byUid.set(uidKeyOf(now.metadata), now);
      else if (before) byUid.delete(uidKeyOf(before.metadata));
    });
    this.runByUid = (key) => byUid.get(key);
    this.isActiveRun = (key) => byUid.has(key) && !isFinal(byUid.get(key)?.status?.phase);
    const readers = this.runs.index(({ metadata, status }) =>
      isFinal(status?.phase) ? [] : uidsAfter(SOURCE_PREFIX, metadata).map((uid) => `${metadata.namespace}/${uid}`),
    );
    this.activeReadersOf = ({ metadata }) => readers(`${metadata.namespace}/${metadata.uid}`);
    this.podsOf = byRun(this.pods);
    this.podSecrets = watch<Stored>(SECRETS, { labelSelector: LABELS.runUid, metadataOnly: true });
    this.podSecretsOf = byRun(this.podSecrets);
    const turns = this.podSecrets.index(({ metadata: { namespace, annotations } }) => {
      const name = annotations?.[ANNOTATIONS.pod];
      return name && keyOf({ namespace, name });
    });
    this.holdsEarlierLog = ({ metadata }) =>
      turns(keyOf(metadata)).some((one) => one.metadata.labels?.[LABELS.runUid] !== metadata.labels?.[LABELS.runUid]);
  }

  /** The cache for runs of this kind. */
  holding<Run extends AnyRun>(run: Run): Informer<Run> {
    return (isRunbookRun(run) ? this.runbookRuns : this.runs) as unknown as Informer<Run>;
  }

  /** The cache for definitions of this kind. */
  defining<T extends Definition>(definition: T): Informer<T> {
    return (isRunbook(definition) ? this.runbooks : this.tasks) as unknown as Informer<T>;
  }

  listenToAllRuns(listener: Listener<AnyRun>, signal?: AbortSignal): void {
    this.runs.listen(listener, signal);
    this.runbookRuns.listen(listener, signal);
  }

  /** The resources whose watch has been failing for so long that their cache is not to be trusted. */
  stale(): string[] {
    return [...new Set(this.all.filter(({ isStale }) => isStale).map(({ resource }) => resource.plural))];
  }

  /** One index over the runs of tasks and of runbooks. */
  indexAllRuns(keys: (run: AnyRun) => string | string[] | undefined, signal?: AbortSignal): (key: string) => AnyRun[] {
    const [ofTasks, ofRunbooks] = [this.runs.index(keys, signal), this.runbookRuns.index(keys, signal)];
    return (key) => [...ofTasks(key), ...ofRunbooks(key)];
  }

  /** Resolves once every cache is full. */
  async start(signal: AbortSignal): Promise<void> {
    await Promise.all(this.all.map((informer) => informer.start(signal)));
  }
}

export function slugKey({ metadata, spec }: Task | Runbook): string {
  return `${metadata.namespace}/${slugOf(metadata.name, spec)}`;
}

function byRun<T extends Stored>(cache: Informer<T>): (run: Stored) => T[] {
  const find = cache.index(({ metadata: { namespace, labels } }) =>
    uidKeyOf({ namespace, uid: labels?.[LABELS.runUid] }),
  );
  return ({ metadata }) => find(uidKeyOf(metadata));
}

function slimPod({ metadata, spec, status }: Pod): Pod {
  const slim = ({ name, image, resources }: Container): Container => ({
    name,
    image,
    resources: { limits: resources?.limits },
  });
  const [containers, initContainers] = [spec?.containers.map(slim) ?? [], spec?.initContainers?.map(slim)];
  const { nodeName, volumes, activeDeadlineSeconds, schedulingGates } = spec ?? {};
  const kept = { containers, initContainers, nodeName, volumes, activeDeadlineSeconds, schedulingGates };
  return { metadata, status, spec: kept };
}
