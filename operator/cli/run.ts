import { Command, Option } from "commander";
import { withServerOptions } from "./cluster.ts";
import { formatOption, pairs, seconds } from "./flags.ts";
import { FORMATS, type LocalOptions, type RunOptions } from "./options.ts";

const EXAMPLES = `
Examples:
  airstrip run greet -p name=Ada
  airstrip run report -p day=2020-03-20 -p sheet=./input.xlsx -o csv > report.csv
  airstrip run --local greet.task.yaml -p name=Ada`;

export function runCommand(): Command {
  return withRunOptions(new Command("run"))
    .description("Run a task or a runbook, and print its output")
    .argument("<task>", "a Task's or Runbook's name or slug or, with --local, a file")
    .optionsGroup("Without a cluster:")
    .addOption(
      new Option("--local", "run the task in a file as a process here").conflicts(["detach", "cached", "constraint"]),
    )
    .option("--task <slug>", "which task, if the file has several")
    .option("--config <name=value>", "a config variable; by default the environment's variable of that name", pairs)
    .option("--resource <slug=url>", "a database or API", pairs)
    .addHelpText("after", EXAMPLES)
    .action(async (task: string, options: LocalOptions) => {
      if (options.local) return (await import("./local/run.ts")).runLocally(task, options);
      const stray = (["task", "config", "resource"] as const).find((flag) => options[flag] !== undefined);
      if (stray) throw new Error(`--${stray} works only with --local`);
      return (await import("./run/start.ts")).runTask(task, options);
    });
}

export function rerunCommand(): Command {
  return withRunOptions(new Command("rerun"))
    .description("Run a past run again, with the same values but for those given")
    .argument("<run>", "a run's name, @latest for your newest, or TASK@latest")
    .action(async (run: string, options: RunOptions) => (await import("./run/start.ts")).runAgain(run, options));
}

export function withOutputOptions(command: Command, byDefault: string): Command {
  return command
    .addOption(formatOption(`how to print the output (default: ${byDefault})`, FORMATS))
    .option("--table <name>", "print only this table of an output that has several");
}

export function withValueOptions(command: Command): Command {
  return command
    .option("-p, --param <slug=value>", "a value, or the path of a file to upload; repeat it for a list", pairs)
    .option("--param-file <slug=path>", "a value read from a file, or from standard input for -", pairs)
    .option("--params <json>", "values as a JSON object, or a file that has one")
    .option("--no-input", "never ask for missing values");
}

function withRunOptions(command: Command): Command {
  return withServerOptions(withOutputOptions(withValueOptions(command), "a table on a terminal, else json"))
    .option("-q, --quiet", "show no progress or log")
    .option("--protocol", "show output commands in the log too")
    .option("-d, --detach", "print the run's name and do not wait")
    .option("--timeout <time>", "shorten the task's timeout", seconds)
    .option("--constraint <label=value>", "a label that the node must have", pairs)
    .option("--reason <text>", "why you ask for the run; an approver sees it")
    .option("--cached <age>", "accept a cached result up to this old", seconds);
}
