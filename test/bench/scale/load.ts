import { setTimeout as sleep } from "node:timers/promises";
import { isFinal } from "../../../operator/api/taskrun-status.ts";
import type { TaskRun } from "../../../operator/api/taskrun.ts";
import { type Pod, PODS, type Resource, type Stored, TASK_RUNS } from "../../../operator/kube/resources.ts";
import { TestNamespace } from "../../harness/namespace.ts";
import { removeAll, removeRuns } from "../stored-runs.ts";
import { follow } from "../../harness/follow.ts";
import { type Program, SIMULATED_POD, SIMULATED_TASK, startNode } from "./node.ts";

/** Between the first runs, so that the driver does not open a connection for each. */
const RAMP_MS = 10;

export interface Load<T> {
  count: number;
  /** How many may be unfinished at once. */
  width: number;
  /** Throws if one that has ended is not as it should be. */
  check?: (object: T) => void;
}

interface Work<T> {
  resource: Resource<T>;
  create: (name: string) => Promise<unknown>;
  hasEnded: (object: T) => boolean;
}

/** Gives `work` a namespace with the Task "load", whose pods run `program` on a simulated node. */
export async function withSimulatedTask(
  program: Program,
  work: (namespace: TestNamespace) => Promise<void>,
): Promise<void> {
  const node = await startNode(program);
  const namespace = await new TestNamespace("scale").create();
  try {
    await namespace.task("load", SIMULATED_TASK);
    await work(namespace);
  } finally {
    await clear(namespace);
    await namespace.remove();
    await node.stop();
  }
}

/** Deletes by collection, owned objects first, since the garbage collector manages only 20 a second. */
export async function clear(namespace: TestNamespace): Promise<void> {
  const { name } = namespace;
  await removeAll(`/api/v1/namespaces/${name}/pods`);
  await removeAll(`/api/v1/namespaces/${name}/secrets`);
  await removeAll(`/api/v1/namespaces/${name}/configmaps`, "airstrip.dev/holds=log");
  await removeRuns(namespace);
}

/** Runs the Task "load" many times, until the last has its result. */
export function drive(namespace: TestNamespace, prefix: string, load: Load<TaskRun>): Promise<void> {
  const create = (name: string): Promise<unknown> => namespace.start(name, { taskRef: { name: "load" } });
  const hasEnded = ({ status }: TaskRun): boolean => isFinal(status?.phase);
  return repeat(namespace, prefix, { resource: TASK_RUNS, create, hasEnded }, load);
}

/** The same with bare Pods, which shows what the control plane manages with no operator at work. */
export function drivePods(namespace: TestNamespace, prefix: string, load: Load<Pod>): Promise<void> {
  const create = (name: string): Promise<unknown> =>
    namespace.objects.create({ apiVersion: "v1", kind: "Pod", metadata: { name }, spec: SIMULATED_POD });
  const hasEnded = ({ status }: Pod): boolean => status?.phase === "Succeeded";
  return repeat(namespace, prefix, { resource: PODS, create, hasEnded }, load);
}

async function repeat<T extends Stored>(
  namespace: TestNamespace,
  prefix: string,
  { resource, create, hasEnded }: Work<T>,
  { count, width, check }: Load<T>,
): Promise<void> {
  const waiting = new Map<string, (object: T) => void>();
  const done = new AbortController();
  const notice = (object: T | undefined): void => {
    if (object && hasEnded(object)) waiting.get(object.metadata.name)?.(object);
  };
  await follow(resource, [namespace.name], notice, done.signal);

  let created = 0;
  const oneAfterAnother = async (_: unknown, lane: number): Promise<void> => {
    await sleep(lane * RAMP_MS);
    while (created < count) {
      const name = `${prefix}-${created++}`;
      const ending = new Promise<T>((resolve) => waiting.set(name, resolve));
      await create(name);
      const ended = await ending;
      waiting.delete(name);
      check?.(ended);
    }
  };
  await Promise.all(Array.from({ length: width }, oneAfterAnother)).finally(() => done.abort());
}
