import type { Trigger } from "./triggers.ts";

export const GROUP = "airstrip.dev";
export const VERSION = "v1alpha1";
export const API_VERSION = `${GROUP}/${VERSION}`;

/** The name of the one container that we put in a task's pod. */
export const TASK_CONTAINER = "task";

export const LABELS = {
  /** On a Secret or ConfigMap, set to "true": each key is a config variable. */
  config: `${GROUP}/config`,
  /** On a Secret, set to postgres, mysql, rest, graphql or slack: it is a resource of that kind. */
  resource: `${GROUP}/resource`,
  /** On a Secret, set to a task's slug: runs of that task may read it through `paramsFrom`. */
  paramsFor: `${GROUP}/params-for`,
  /** On pods, and on runs that we create: the task's slug. */
  task: `${GROUP}/task`,
  /** On runbook runs that we create: the runbook's slug. */
  runbook: `${GROUP}/runbook`,
  /** On what we create for a run: the run's UID, since its name may not fit a label. */
  runUid: `${GROUP}/run-uid`,
  /** On a warm pod that no run has claimed: a hash of what it was made from. */
  pool: `${GROUP}/pool`,
  /** On a ConfigMap that we create: what it holds. */
  holds: `${GROUP}/holds`,
  /** On the ConfigMaps of a task version: that version. */
  version: `${GROUP}/version`,
  /** On a run that no manifest describes: what made it. Such runs get the default TTL and history limit. */
  origin: `${GROUP}/origin`,
  /** On a run that a trigger started: the trigger's slug. */
  schedule: `${GROUP}/schedule`,
  webhook: `${GROUP}/webhook`,
  subscription: `${GROUP}/subscription`,
} as const;

export const ANNOTATIONS = {
  /** On a resource's Secret: its display name. */
  name: `${GROUP}/name`,
  /** On a pod or its Secret: the name of its run. */
  run: `${GROUP}/run`,
  /** On a pod with a launcher: what its closing record must carry. */
  nonce: `${GROUP}/nonce`,
  /** On such a pod: where the output that its launcher delivered is stored. */
  delivery: `${GROUP}/delivery`,
  /** On a pod: the cache key of the values that it was made with. */
  cacheKey: `${GROUP}/cache-key`,
  /** On a run that has started or ended: its name, UID and outcome as JSON, by which a restored copy is known. */
  mark: `${GROUP}/mark`,
  /** On an active run, set to "true" once its parent has ended, so that the parent's deletion does not cancel it. */
  outlivesParent: `${GROUP}/outlives-parent`,
  /** On a warm pod that a run has claimed: what its pool label was. */
  pool: `${GROUP}/pool`,
  /** On a warm pod, set to "true" once its launcher has asked for a job. */
  waiting: `${GROUP}/waiting`,
  /** On a reused pod: the latest turn that a run has claimed, and when it last went to a run or came back. */
  turn: `${GROUP}/turn`,
  turnedAt: `${GROUP}/turned-at`,
  /** On the Secret of such a turn: the pod's name. */
  pod: `${GROUP}/pod`,
  /** On a stored object: the version of its format. */
  format: `${GROUP}/format`,
  /** On a stored part: its size, so that budgets can be kept from metadata alone. */
  bytes: `${GROUP}/bytes`,
  /** On an upload's record: its name, size and place, as JSON. */
  upload: `${GROUP}/upload`,
  /** On a run that we create: when, to the millisecond. */
  createdAt: `${GROUP}/created-at`,
  /** On a run: it may reuse the results of its "runner" alone, or of the whole "namespace". */
  cacheScope: `${GROUP}/cache-scope`,
  /** On a run made for an Idempotency-Key: a keyed hash of the request. */
  request: `${GROUP}/request`,
  /** On a run that was a cache hit, or that a webhook started: it is not deleted before this time. */
  keepUntil: `${GROUP}/keep-until`,
  /** On a run, an Approval or a FormAnswer that the server made: the address that asked for it. */
  from: `${GROUP}/from`,
  /** On a run, set along with spec.cancel: who cancelled it and, if through the server, from which address. */
  cancelledBy: `${GROUP}/cancelled-by`,
  cancelledFrom: `${GROUP}/cancelled-from`,
} as const;

/** With a run's UID after it, an annotation on a run that had the other from the cache. */
export const SOURCE_PREFIX = `source.${GROUP}/`;
/** The same the other way round, which earlier releases wrote. */
export const READER_PREFIX = `reader.${GROUP}/`;

/** With a runbook's slug after it, the value of the params-for label that lets its runs read a Secret. */
export const RUNBOOK_PARAMS_PREFIX = "runbook.";

/** The values of the origin label. */
export type Origin = "cli" | "web" | "sdk" | "api" | "options" | "runbook" | "preview" | Trigger;

/** The slug of a task that gives none. */
export function slugFromName(name: string): string {
  return name.replaceAll(/[-.]/g, "_");
}
