import { Argument, Command } from "commander";
import { withServerOptions } from "./cluster.ts";
import { count, formatOption } from "./flags.ts";
import type { ListOptions } from "./options.ts";

export function listCommand(): Command {
  return withServerOptions(new Command("list"))
    .description("List tasks, runs with the newest first, or what is waiting for you")
    .addArgument(
      new Argument("[what]", "what to list; by default tasks and their runs").choices([
        "tasks",
        "runs",
        "runbooks",
        "waiting",
      ]),
    )
    .option("-A, --all-namespaces", "list in every namespace")
    .option("--task <task>", "only this task and its runs")
    .option("--phase <phase>", "only runs in this phase, such as Failed")
    .option("--limit <count>", "the most runs to show; 0 for all", count, 20)
    .addOption(formatOption("print the resources, not a table", ["json", "yaml", "name"]))
    .action(async (what: string | undefined, options: ListOptions) =>
      what === "waiting"
        ? (await import("./people/waiting.ts")).listWaiting(options)
        : (await import("./run/listing.ts")).list(what, options),
    );
}
