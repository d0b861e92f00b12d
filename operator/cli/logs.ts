import { Command } from "commander";
import { type ClusterOptions, withServerOptions } from "./cluster.ts";
import { print } from "./print.ts";

interface Options extends ClusterOptions {
  follow?: boolean;
  protocol?: boolean;
  timestamps?: boolean;
}

export function logsCommand(): Command {
  return withServerOptions(new Command("logs"))
    .description("Print a run's log, with Airstrip's warnings in place and secrets masked")
    .argument("<run>", "a run's name, @latest for your newest, or TASK@latest")
    .option("-f, --follow", "go on until the run ends")
    .option("--protocol", "show output commands too")
    .option("--timestamps", "begin each line with its time")
    .action(logs);
}

async function logs(
  name: string,
  { follow = false, protocol = false, timestamps, ...options }: Options,
): Promise<void> {
  const { Remote } = await import("./run/remote.ts");
  const { formatEntry } = await import("./run/show-log.ts");
  const { findRun } = await import("./run/latest.ts");
  const { statesOf } = await import("./runbook/remote.ts");
  const { note } = await import("./terminal.ts");
  const remote = await Remote.open(options);
  const show = async (taskRun: string): Promise<void> => {
    for await (const entry of remote.log(taskRun, { follow, protocol }))
      await print(process.stdout, formatEntry(process.stdout, entry, timestamps));
  };
  const run = await findRun(remote, name);
  if (!("blocks" in run)) return show(run.name);
  const shown = new Set<string>();
  for await (const { blocks } of follow ? statesOf(remote, run.name) : [run]) {
    for (const { title, taskRun } of blocks) {
      if (taskRun === undefined || shown.has(taskRun)) continue;
      shown.add(taskRun);
      note(`${title}: ${taskRun}`, "bold");
      await show(taskRun);
    }
  }
}
