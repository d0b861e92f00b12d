import { Command } from "commander";
import { type ClusterOptions, withServerOptions } from "./cluster.ts";

export function describeCommand(): Command {
  return withServerOptions(new Command("describe"))
    .description("Show a task's parameters and triggers, or a run's values, attempts and cause")
    .argument("<name>", "a task, a runbook, a run, @latest for your newest run, or TASK@latest")
    .action(async (name: string, options: ClusterOptions) =>
      (await import("./run/describing.ts")).describe(name, options),
    );
}
