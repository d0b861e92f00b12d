import { randomBytes } from "node:crypto";
import type { CoreV1Event, V1Namespace, V1Pod } from "@kubernetes/client-node";
import { stringify } from "yaml";
import { API_VERSION, LABELS } from "../../operator/api/names.ts";
import type { Task } from "../../operator/api/task.ts";
import { isFinal, type Phase } from "../../operator/api/taskrun-status.ts";
import type { TaskRun } from "../../operator/api/taskrun.ts";
import { withQuery } from "../../operator/kube/client.ts";
import { getText, type Objects, objectsIn } from "./api.ts";
import { airstrip, kubectl } from "./commands.ts";
import { eventually, Hopeless, type Patience } from "./eventually.ts";
import { operatorLog } from "./operator.ts";
import type { Result, RunOptions } from "./process.ts";

const testLabel = "test.airstrip.dev/namespace";

/** A namespace of a test's own, with the operations of `Objects` and shorthands for tasks and runs. */
export class TestNamespace {
  readonly name: string;
  readonly objects: Objects;

  constructor(
    prefix: string,
    private readonly readOperatorLog: () => string | Promise<string> = operatorLog,
  ) {
    this.name = `${prefix}-${randomBytes(3).toString("hex")}`;
    this.objects = objectsIn(this.name);
  }

  async create(labels: Record<string, string> = {}): Promise<this> {
    const metadata = { name: this.name, labels: { ...labels, [testLabel]: "true" } };
    await objectsIn().create({ apiVersion: "v1", kind: "Namespace", metadata });
    // Until it has this, the namespace refuses pods.
    await eventually(() => this.objects.get("serviceaccounts", "default"));
    return this;
  }

  /** With AIRSTRIP_KEEP set, the namespace stays for a look until the next test run. */
  async remove(): Promise<void> {
    if (!process.env.AIRSTRIP_KEEP) await objectsIn().delete("namespaces", this.name);
  }

  kubectl(args: string[], options?: RunOptions): Promise<string> {
    return kubectl(["--namespace", this.name, ...args], options);
  }

  airstrip(args: string[], options?: RunOptions): Promise<Result> {
    return airstrip([...args, "--namespace", this.name], options);
  }

  /** Creates or updates a Task. */
  task(name: string, spec: object): Promise<Task> {
    return this.objects.apply({ apiVersion: API_VERSION, kind: "Task", metadata: { name }, spec });
  }

  /** Creates a TaskRun. */
  start(name: string, spec: object, metadata: object = {}): Promise<TaskRun> {
    return this.objects.create({ apiVersion: API_VERSION, kind: "TaskRun", metadata: { ...metadata, name }, spec });
  }

  /** Creates a TaskRun and waits for its end. */
  async run(name: string, spec: object, patience?: Patience): Promise<TaskRun> {
    await this.start(name, spec);
    return this.waitForEnd(name, patience);
  }

  getRun(name: string): Promise<TaskRun> {
    return this.objects.get("taskruns", name);
  }

  async podsOf(name: string): Promise<V1Pod[]> {
    return this.objects.list("pods", `${LABELS.runUid}=${(await this.getRun(name)).metadata.uid}`);
  }

  podLog(pod: string, query: { follow?: boolean; limitBytes?: number } = {}): Promise<string> {
    return getText(withQuery(`/api/v1/namespaces/${this.name}/pods/${pod}/log`, query));
  }

  async eventsOf(name: string): Promise<CoreV1Event[]> {
    return (await this.objects.list<CoreV1Event>("events")).filter((event) => event.involvedObject.name === name);
  }

  /** Waits until `test` holds for a run. It gives up as soon as the run has ended without it, unless `afterEnd`. */
  async waitForRun(
    name: string,
    test: (run: TaskRun) => unknown,
    { afterEnd, ...patience }: Patience & { afterEnd?: boolean } = {},
  ): Promise<TaskRun> {
    try {
      return await eventually(async () => {
        const run = await this.getRun(name);
        if (test(run)) return run;
        if (isFinal(run.status?.phase) && !afterEnd) throw new Hopeless("it ended first");
        throw new Error("time ran out");
      }, patience);
    } catch (cause) {
      const why = cause instanceof Error ? cause.message : String(cause);
      throw new Error(`Waiting for ${name} to meet ${test.toString()}: ${why}\n${await this.describe(name)}`, {
        cause,
      });
    }
  }

  waitForPhase(name: string, phase: Phase, patience?: Patience): Promise<TaskRun> {
    const test = Object.assign((run: TaskRun) => run.status?.phase === phase, { toString: () => `phase ${phase}` });
    return this.waitForRun(name, test, patience);
  }

  waitForEnd(name: string, patience?: Patience): Promise<TaskRun> {
    return this.waitForRun(name, (run) => isFinal(run.status?.phase), patience);
  }

  /** The run, its pods and what the operator logged about it, for a failure's message. */
  async describe(name: string): Promise<string> {
    const parts: Record<string, () => Promise<unknown>> = {
      status: async () => (await this.getRun(name)).status,
      pods: async () =>
        Promise.all(
          (await this.podsOf(name)).map(async ({ metadata, status }) => ({
            name: metadata?.name,
            phase: status?.phase,
            state: status?.containerStatuses?.map(({ state }) => state) ?? status?.conditions,
            log: (await this.podLog(metadata?.name ?? "").catch(String)).slice(-1000),
          })),
        ),
      operator: async () => {
        const lines = (await this.readOperatorLog()).trimEnd().split("\n");
        const own = lines.filter((line) => line.includes(this.name) && line.includes(name));
        return (own.length > 0 ? own : lines).slice(-12).join("\n");
      },
    };
    const texts = Object.entries(parts).map(async ([title, read]) =>
      stringify({ [title]: await read().catch(String) }, { lineWidth: 0 }).slice(0, 4000),
    );
    return (await Promise.all(texts)).join("\n");
  }
}

/** Removes the namespaces that interrupted tests left. */
export async function removeTestNamespaces(): Promise<void> {
  const all = objectsIn();
  const left = await all.list<V1Namespace>("namespaces", testLabel);
  const active = left.filter(({ metadata }) => !metadata?.deletionTimestamp);
  await Promise.all(active.map(({ metadata }) => all.delete("namespaces", metadata?.name ?? "")));
}
