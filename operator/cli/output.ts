import { Command } from "commander";
import { type ClusterOptions, withServerOptions } from "./cluster.ts";
import type { Format } from "./options.ts";
import { withOutputOptions } from "./run.ts";

export function outputCommand(): Command {
  return withServerOptions(withOutputOptions(new Command("output"), "json, the exact text"))
    .description("Print a run's output, from the status or the store")
    .argument("<run>", "a run's name, @latest for your newest, or TASK@latest")
    .action(output);
}

async function output(name: string, options: ClusterOptions & { output?: Format; table?: string }): Promise<void> {
  const { isFinal } = await import("../api/taskrun-status.ts");
  const { warnIfIncomplete } = await import("./run/follow.ts");
  const { Remote } = await import("./run/remote.ts");
  const { showOutput } = await import("./run/show-output.ts");
  const { note } = await import("./terminal.ts");
  const { findRun } = await import("./run/latest.ts");
  const { lastTaskRunOf } = await import("./runbook/remote.ts");

  const remote = await Remote.open(options);
  let run = await findRun(remote, name);
  if ("blocks" in run) {
    const last = lastTaskRunOf(run);
    if (last === undefined) throw new Error(`the run ${run.name} is ${run.phase}, and has run no task`);
    note(
      `The runbook's run is ${run.phase}. This is the output of its last task, ${last}.`,
      run.phase === "Succeeded" ? "dim" : "yellow",
    );
    run = await remote.run(last);
  }
  const pieces = await remote.output(run.name);
  if (!pieces) {
    const active = "the output so far is too large for the status; wait for the run to end";
    throw new Error(isFinal(run.phase) ? run.outputComplete?.message : active);
  }
  if (isFinal(run.phase)) warnIfIncomplete(run);
  else note("airstrip: the run has not ended, so this is its output so far", "yellow");
  await showOutput(pieces, options.output ?? "json", options.table);
}
