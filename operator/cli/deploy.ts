import { Command } from "commander";
import { withClusterOptions } from "./cluster.ts";
import { formatOption } from "./flags.ts";
import type { DeployOptions } from "./options.ts";
import { withImportOptions } from "./airplane/flags.ts";

export function deployCommand(): Command {
  return withImportOptions(withClusterOptions(new Command("deploy")))
    .description("Make Tasks from *.task.yaml, *.airplane.ts, *.airplane.js and *_airplane.py files")
    .argument("<paths...>", "files or folders")
    .option("--dry-run", "convert and check, but use no cluster")
    .addOption(formatOption("print the manifests", ["json", "yaml"]))
    .option("--keep-going", "apply the tasks that convert, though others do not")
    .option("--no-pin", "leave Python requirements as they are written")
    .addHelpText(
      "after",
      "\nExamples:\n  airstrip deploy tasks/\n  airstrip deploy tasks/ --dry-run -o yaml > manifests/tasks.yaml",
    )
    .action(async (paths: string[], options: DeployOptions) =>
      (await import("./airplane/deploy.ts")).deploy(paths, options),
    );
}
