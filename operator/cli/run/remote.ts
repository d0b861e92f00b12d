// The Kubernetes API does most of what the CLI needs, and works where the operator is down or out of reach. The
// operator's server does the rest, and knows that a runner may see their own runs though RBAC shows them none.
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { ROUTES } from "../../api/http/routes.ts";
import type { LogEvent, RunView } from "../../api/http/schemas.ts";
import type { Parameter } from "../../api/parameter.ts";
import type { TaskRun, TaskRunSpec } from "../../api/taskrun.ts";
import { ServerClient } from "../../client/client.ts";
import type { Exact } from "../../json/exact.ts";
import type { Client } from "../../kube/client.ts";
import type { Name } from "../../kube/resources.ts";
import { SELF_REVIEWS } from "../../kube/reviews.ts";
import { givenValues } from "../../params/given.ts";
import { ownScope } from "../../runs/cache/scope.ts";
import { cancelRun } from "../../runs/family/cancel.ts";
import { createRun, freshName, valuesFor } from "../../runs/submit.ts";
import { runnableView, runView } from "../../server/api/views.ts";
import { ClusterStore } from "../../store/cluster.ts";
import type { LogEntry } from "../../store/run-log.ts";
import { getRunWithOutput, openOutput } from "../../store/run-output.ts";
import { type ClusterOptions, openCluster } from "../cluster.ts";
import { isForbidden, OUTAGE_MS, requireRun, requireTask, watchRun } from "./runs.ts";
import type { Pieces } from "../print.ts";
import { untilEnd } from "./streams.ts";
import { Unseen } from "./unseen.ts";
import { parametersOf } from "../../task/triggers/payload.ts";

export interface Runnable {
  /** Absent for an inline task. */
  name?: string;
  slug: string;
  parameters: Parameter[];
  /** Why it cannot run. */
  problem?: string;
}

export type RunRequest = Pick<
  TaskRunSpec,
  "allowCachedMaxAge" | "reason" | "constraints" | "timeout" | "taskSpec" | "paramsFrom"
>;

/** The tasks and runs of one namespace. */
export class Remote {
  private constructor(
    readonly client: Client,
    readonly namespace: string,
    readonly server: ServerClient,
  ) {}

  static async open(options: ClusterOptions): Promise<Remote> {
    const { client, namespace } = await openCluster(options);
    return new Remote(client, namespace, new ServerClient(client, options));
  }

  task(name: string): Promise<Runnable> {
    const direct = requireTask(this.client, this.at(name)).then((task) => {
      const { name, slug, problem } = runnableView(task, true);
      // The operator may not have seen the edit that mends it.
      const isCurrent = task.status?.observedGeneration === task.metadata.generation;
      return { name, slug, parameters: parametersOf(task.spec) ?? [], problem: isCurrent ? problem : undefined };
    });
    return orElse<Runnable>(direct, () => this.server.call(ROUTES.getTask, this.at(name.replaceAll("_", "-"))));
  }

  run(name: string): Promise<RunView> {
    return orElse(requireRun(this.client, this.at(name)).then(viewOf), () =>
      this.server.call(ROUTES.getRun, this.at(name)),
    );
  }

  /** Returns the new run's name. `past` is the run that it repeats, and `isHidden` whether RBAC keeps that from us. */
  async start(
    { name: task, slug, parameters }: Runnable,
    given: Map<string, Exact>,
    request: RunRequest,
    past?: { name: string; isHidden: boolean },
  ): Promise<string> {
    const { namespace } = this;
    const values = valuesFor(parameters, given);
    // The server makes the Secret, which few who run tasks may.
    if (values.secret.size > 0 || past?.isHidden) {
      const { taskSpec, paramsFrom, ...rest } = request;
      const body = { ...rest, params: given, origin: "cli" } as const;
      const made = past
        ? this.server.call(ROUTES.runAgain, this.at(past.name), body)
        : this.server.call(ROUTES.createRun, { namespace }, { ...body, task: task ?? "" });
      return (await made).name;
    }
    const spec = { ...request, ...(task && { taskRef: { name: task } }), runner: await this.username() };
    const name = freshName(task ?? slug);
    const annotations = request.allowCachedMaxAge ? await ownScope(this.client, namespace) : undefined;
    return (await createRun(this.client, { namespace, name, slug, origin: "cli", spec, values, annotations })).metadata
      .name;
  }

  async upload(path: string): Promise<string> {
    return this.server.upload(this.namespace, basename(path), (await stat(path)).size, createReadStream(path));
  }

  cancel(name: string): Promise<unknown> {
    const direct = requireRun(this.client, this.at(name)).then(async (run) =>
      cancelRun(this.client, run, { user: await this.username() }),
    );
    return orElse<unknown>(direct, () => this.server.call(ROUTES.cancelRun, this.at(name)));
  }

  async username(): Promise<string | undefined> {
    return (await this.client.create(SELF_REVIEWS, { metadata: {} })).status?.userInfo?.username;
  }

  /** Resolves with the run once it has ended. */
  watch(name: string, onChange: (run: RunView) => void = () => undefined): Promise<RunView> {
    const direct = watchRun(this.client, this.at(name), (run) => onChange(viewOf(run))).then(viewOf);
    return orElse(direct, async () => {
      for await (const [event] of untilEnd(() => this.server.events(ROUTES.watchRun, this.at(name)), OUTAGE_MS)) {
        if (event.type === "run") onChange(event.run);
      }
      return this.server.call(ROUTES.getRun, this.at(name));
    });
  }

  /** Undefined when the status has only its size, and no store has it. */
  output(name: string): Promise<Pieces | undefined> {
    const direct = getRunWithOutput(this.client, this.at(name)).then((found) => {
      if (!found) throw new Error(`the run ${name} has been deleted`);
      const ref = found.run.status?.outputRef;
      if (ref && ref.store !== "cluster") return this.server.output(this.at(name));
      const pieces = openOutput(found, new ClusterStore(this.client, { maxBytes: Infinity }));
      return ref && pieces ? started(pieces) : pieces;
    });
    return orElse(direct, () => this.server.output(this.at(name)));
  }

  /** Each entry once, though a stream that is cut starts again from the top. */
  async *log(
    name: string,
    query: { follow: boolean; protocol: boolean },
    signal?: AbortSignal,
  ): AsyncGenerator<LogEntry> {
    const open = (): AsyncIterable<LogEvent> => this.server.events(ROUTES.getLogs, this.at(name), query, signal);
    const unseen = new Unseen();
    for await (const [event, first] of untilEnd(open, query.follow ? OUTAGE_MS : 0, signal)) {
      if (first) unseen.restart();
      if (event.type === "line" && unseen.take(event)) yield event;
    }
  }

  at(name: string): Name {
    return { namespace: this.namespace, name: name.replace(/^(a?task|taskrun|arun)s?(\.airstrip\.dev)?\//, "") };
  }
}

function viewOf(run: TaskRun): RunView {
  return runView(run, givenValues(run.spec), false);
}

async function orElse<T>(direct: Promise<T>, viaServer: () => Promise<T>): Promise<T> {
  try {
    return await direct;
  } catch (error) {
    if (isForbidden(error)) return viaServer();
    throw error;
  }
}

/** Reads the first piece now, so that a refusal comes before anything has been printed. */
async function started(pieces: Pieces): Promise<Pieces> {
  const rest = (async function* () {
    yield* pieces;
  })();
  const first = await rest.next();
  return (async function* () {
    if (!first.done) yield first.value;
    yield* rest;
  })();
}
