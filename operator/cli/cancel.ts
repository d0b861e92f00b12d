import { Command } from "commander";
import { type ClusterOptions, withServerOptions } from "./cluster.ts";

export function cancelCommand(): Command {
  return withServerOptions(new Command("cancel"))
    .description("Stop runs, keeping their output so far")
    .argument("<runs...>", "the names of TaskRuns or RunbookRuns, or @latest")
    .option("--no-wait", "return without waiting for them to end")
    .action(cancel);
}

async function cancel(names: string[], options: ClusterOptions & { wait: boolean }): Promise<void> {
  const { isFinal } = await import("../api/taskrun-status.ts");
  const { Remote } = await import("./run/remote.ts");
  const { findRun } = await import("./run/latest.ts");
  const { cancelRunbookRun, endOf } = await import("./runbook/remote.ts");
  const remote = await Remote.open(options);

  // A wrong name stops the command before anything is cancelled.
  const runs = await Promise.all(names.map((name) => findRun(remote, name)));
  const cancelOne = async (run: (typeof runs)[number]): Promise<string> => {
    const { name, phase } = run;
    if (isFinal(phase)) return `had already ended: ${phase}`;
    await ("blocks" in run ? cancelRunbookRun(remote, name) : remote.cancel(name));
    if (!options.wait) return "is being cancelled";
    const ended = await ("blocks" in run ? endOf(remote, name) : remote.watch(name));
    return ended.phase === "Cancelled" ? "cancelled" : `ended first: ${ended.phase}`;
  };
  await Promise.all(
    runs.map(async (run) =>
      process.stdout.write(`${"blocks" in run ? "runbookrun" : "taskrun"}/${run.name} ${await cancelOne(run)}\n`),
    ),
  );
}
