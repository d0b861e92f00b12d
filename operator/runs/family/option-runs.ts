import { isFinal } from "../../api/taskrun-status.ts";
import type { RunInput } from "../../task/prepare.ts";
import { keyOf } from "../../kube/resources.ts";
import { refuse } from "../../params/result.ts";
import type { Context } from "../context.ts";
import { childName, shortHash } from "../../api/naming.ts";
import { createRun } from "../submit.ts";
import { childOf, childProblem, rootOf } from "./lineage.ts";
import { optionsCall, optionsFrom } from "./options.ts";

/** Interrupts the check of a run's parameters. The run is woken when the named child ends, and checked afresh. */
export class OptionsPending extends Error {
  constructor(
    slug: string,
    readonly child: string,
  ) {
    super(`Waiting for the run ${child}, which gives the options of ${slug}.`);
  }
}

/** Gets each list from a child run, which may itself come from the cache. Retries of the run find the same child. */
export function optionsByChildRun(context: Context, input: RunInput): NonNullable<RunInput["taskOptions"]> {
  const { client, watches, settings } = context;
  const { run } = input;
  const { namespace, uid } = run.metadata;
  return async (request, parameter, params) => {
    const name = childName(request.slug, shortHash(`${uid}/${input.task.version}/${parameter.slug}`, 16));
    const child = watches.runs.get(keyOf({ namespace, name }));
    if (child && child.spec.parent?.lineage.at(-1) !== uid) return refuse(`another run is named ${name}; delete it`);
    if (child && isFinal(child.status?.phase)) return optionsFrom(context, child, parameter);
    // A crash may have come between creating the child and its Secret.
    if (!child || child.status?.reason === "WaitingForInput") {
      const problem = childProblem(run, watches.runsByRoot(rootOf(run)).length, settings.limits);
      const call = problem === undefined ? await optionsCall(context, input, request, params) : refuse(problem);
      if (!call.ok) return call;
      const { task, slug, values } = call.value;
      const spec = { taskRef: { name: task.metadata.name }, ...childOf(run) };
      await createRun(client, { namespace, name, slug, origin: "options", spec, values });
    }
    throw new OptionsPending(parameter.slug, name);
  };
}
