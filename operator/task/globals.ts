// What a run knows about itself: the globals of its templates, and the same facts as Airplane's variables.
import { type Exact, fromNative } from "../json/exact.ts";
import type { Scope } from "../template/scope.ts";
import type { ConfigDefinition, RunInput } from "./input.ts";
import { plain, type Value } from "./plan.ts";

/** Everything but `params`. */
export function runScope({ run, task, urls }: RunInput, configs: ReadonlyMap<string, ConfigDefinition>): Scope {
  const { name, namespace } = run.metadata;
  const runner = person(run.spec.runner);
  const attached = [...configs].filter(([config]) => task.spec.configs?.includes(config));
  const globals = {
    configs: new Map(attached.map(([config, { value }]) => [config, value])),
    run: { id: name, url: urls?.run ?? "", runner, requester: task.spec.requireRequests ? runner : person() },
    task: {
      id: task.name,
      slug: task.slug,
      name: task.spec.name ?? task.name,
      url: urls?.task ?? "",
      revisionID: task.version,
    },
    env: { id: namespace, slug: namespace, name: namespace },
  };
  return {
    globals: new Map(Object.entries(globals).map(([key, value]): [string, Exact] => [key, fromNative(value)])),
    secretPaths: attached.filter(([, { secret }]) => secret).map(([config]) => ["configs", config]),
  };
}

export function airplaneEnv({ run, task, urls }: RunInput): Map<string, Value> {
  const runner = person(run.spec.runner);
  const variables = airplaneVariables({
    RUN_ID: run.metadata.name,
    RUN_URL: urls?.run ?? "",
    RUNNER_ID: runner.id,
    RUNNER_EMAIL: runner.email,
    RUNNER_NAME: runner.name,
    ...(task.spec.requireRequests && { REQUESTER_ID: runner.id, REQUESTER_EMAIL: runner.email }),
    TASK_URL: urls?.task ?? "",
  });
  return new Map([...taskEnv(task, run.metadata.namespace), ...variables]);
}

/** Those that are the same for every run. */
export function taskEnv(task: RunInput["task"], namespace: string): Map<string, Value> {
  return airplaneVariables({
    ENV_ID: namespace,
    ENV_SLUG: namespace,
    ENV_NAME: namespace,
    TEAM_ID: "airstrip",
    TASK_ID: task.name,
    TASK_SLUG: task.slug,
    TASK_NAME: task.spec.name ?? task.name,
    TASK_REVISION_ID: task.version,
  });
}

function airplaneVariables(variables: Record<string, string>): Map<string, Value> {
  return new Map(Object.entries(variables).map(([key, text]) => [`AIRPLANE_${key}`, plain(text)]));
}

export function person(user = ""): { id: string; email: string; name: string } {
  return { id: user, email: /[^\s@:#]+@[^\s@]+$/.exec(user.slice(-320))?.[0] ?? "", name: user };
}
