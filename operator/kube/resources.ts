import type { CoreV1Event, V1ConfigMap, V1Container, V1Lease, V1Pod, V1Secret } from "@kubernetes/client-node";
import type { Approval } from "../api/approval.ts";
import type { FormAnswer } from "../api/form-answer.ts";
import type { Metadata, OwnerReference } from "../api/meta.ts";
import { API_VERSION } from "../api/names.ts";
import type { Runbook } from "../api/runbook.ts";
import type { AnyRun, RunbookRun } from "../api/runbookrun.ts";
import type { Task } from "../api/task.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { ApiError } from "./errors.ts";

/** A type of the client library as it is on the wire, where times are strings. */
export type Wire<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Wire<T[K]> } : T;

export interface Stored {
  metadata: Metadata;
}

type Builtin<T> = Omit<Wire<T>, "metadata"> & Stored;
export type Pod = Builtin<V1Pod> & { metadata: { deletionGracePeriodSeconds?: number } };
export type Container = Wire<V1Container>;
export type Secret = Builtin<V1Secret>;
export type ConfigMap = Builtin<V1ConfigMap>;
export type Lease = Builtin<V1Lease>;

/** An object to create: the API server fills in the rest of its metadata. */
export type Draft<T> = Omit<T, "metadata"> & { metadata: Partial<Metadata> & { generateName?: string } };

export interface Resource<T> {
  apiVersion: string;
  kind: string;
  plural: string;
  /** Never set. It ties the resource to the type of its objects. */
  object?: T;
}

export const TASKS: Resource<Task> = { apiVersion: API_VERSION, kind: "Task", plural: "tasks" };
export const TASK_RUNS: Resource<TaskRun> = { apiVersion: API_VERSION, kind: "TaskRun", plural: "taskruns" };
export const RUNBOOKS: Resource<Runbook> = { apiVersion: API_VERSION, kind: "Runbook", plural: "runbooks" };
export const RUNBOOK_RUNS: Resource<RunbookRun> = {
  apiVersion: API_VERSION,
  kind: "RunbookRun",
  plural: "runbookruns",
};
export const FORM_ANSWERS: Resource<FormAnswer> = {
  apiVersion: API_VERSION,
  kind: "FormAnswer",
  plural: "formanswers",
};
export const APPROVALS: Resource<Approval> = { apiVersion: API_VERSION, kind: "Approval", plural: "approvals" };
export const PODS: Resource<Pod> = { apiVersion: "v1", kind: "Pod", plural: "pods" };
export const SECRETS: Resource<Secret> = { apiVersion: "v1", kind: "Secret", plural: "secrets" };
export const CONFIG_MAPS: Resource<ConfigMap> = { apiVersion: "v1", kind: "ConfigMap", plural: "configmaps" };
export const QUOTAS: Resource<Stored> = { apiVersion: "v1", kind: "ResourceQuota", plural: "resourcequotas" };
export const EVENTS: Resource<Builtin<CoreV1Event>> = { apiVersion: "v1", kind: "Event", plural: "events" };
export const LEASES: Resource<Lease> = { apiVersion: "coordination.k8s.io/v1", kind: "Lease", plural: "leases" };

/** Which kind of run it is. */
export function resourceOf({ spec }: Pick<AnyRun, "spec">): Resource<AnyRun> {
  return "runbookRef" in spec ? RUNBOOK_RUNS : TASK_RUNS;
}

export interface Name {
  namespace: string;
  name: string;
}

export function keyOf({ namespace, name }: Name): string {
  return `${namespace}/${name}`;
}

/** Users can write any UID in a label or an owner, so one is only ever looked up within a namespace. */
export function uidKeyOf({ namespace, uid }: { namespace: string; uid: string | undefined }): string {
  return `${namespace}/${uid}`;
}

/** The URL path of a collection or an object. No namespace means all of them, or a cluster-wide resource. */
export function pathOf(resource: Resource<unknown>, { namespace, name }: Partial<Name>, subresource?: string): string {
  const group = resource.apiVersion.includes("/") ? "apis" : "api";
  const scope = namespace ? `/namespaces/${segment(namespace)}` : "";
  const object = name === undefined ? "" : `/${segment(name)}`;
  return `/${group}/${resource.apiVersion}${scope}/${resource.plural}${object}${subresource ? `/${subresource}` : ""}`;
}

/** The API server decodes a path before it routes, so escaping alone would not keep a name in its place. */
function segment(name: string): string {
  if (/^\.{0,2}$|[/%]/.test(name))
    throw new ApiError(404, "NotFound", `${JSON.stringify(name)} cannot be the name of an object`);
  return encodeURIComponent(name);
}

/** Makes Kubernetes delete an object along with its owner. */
export function ownedBy(resource: Resource<unknown>, { name, uid }: Pick<Metadata, "name" | "uid">): OwnerReference {
  return { apiVersion: resource.apiVersion, kind: resource.kind, name, uid, controller: true };
}
