import type { TaskRun } from "../api/taskrun.ts";
import type { RunInput } from "../task/prepare.ts";
import { pagesOf } from "./access.ts";
import type { Replica } from "./context.ts";

/**
 * What checking and planning a run need. The server checks runs that do not exist yet, with an empty UID; any other
 * takes a share in the files that it is given.
 */
export function runInput(
  { watches, sandbox, settings, uploads }: Replica,
  run: TaskRun,
  task: RunInput["task"],
  secretParams: Map<string, string>,
): RunInput {
  const { namespace } = run.metadata;
  return {
    run,
    task,
    secretParams,
    configs: watches.configsIn(namespace),
    resources: watches.resourcesIn(namespace),
    sandbox: sandbox.for(namespace, settings.limits),
    settings,
    urls: pagesOf(settings, run.metadata, task.name),
    uploadUrl: (id) => uploads.deliver(id, run),
  };
}
