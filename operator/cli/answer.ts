import { Command } from "commander";
import { withServerOptions } from "./cluster.ts";
import type { AnswerOptions } from "./options.ts";
import { withValueOptions } from "./run.ts";

export function answerCommand(): Command {
  return aboutRun(withValueOptions(new Command("answer")))
    .description("Answer the form of a runbook's run, or the prompt of a task's")
    .option("--block <slug>", "answer only if the run is at this form")
    .option("--prompt <id>", "answer only this prompt")
    .action(async (run: string, options: AnswerOptions) => (await import("./people/commands.ts")).answer(run, options));
}

export function approveCommand(): Command {
  return aboutRun(new Command("approve"))
    .description("Show what a run asks to do, and let it start")
    .option("--no-input", "do not ask for confirmation")
    .action(async (run: string, options: AnswerOptions) =>
      (await import("./people/commands.ts")).approve(run, options),
    );
}

export function rejectCommand(): Command {
  return aboutRun(new Command("reject"))
    .description("Say no to the request, form or prompt that a run is waiting at")
    .option("--prompt <id>", "decline only this prompt")
    .action(async (run: string, options: AnswerOptions) => (await import("./people/commands.ts")).reject(run, options));
}

function aboutRun(command: Command): Command {
  return withServerOptions(command)
    .argument("<run>", "the name of a TaskRun or a RunbookRun")
    .option("-m, --comment <text>", "what to say with it")
    .option("--uid <uid>", "go on only if the run has this UID");
}
