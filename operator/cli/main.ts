#!/usr/bin/env node
// Each command is a file that imports what is heavy only when it runs, so that `--help` starts at once.
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { answerCommand, approveCommand, rejectCommand } from "./answer.ts";
import { cancelCommand } from "./cancel.ts";
import { chartCommand } from "./chart.ts";
import { completeCommand, completionCommand } from "./completion.ts";
import { decodeCommand } from "./decode.ts";
import { deployCommand } from "./deploy.ts";
import { describeCommand } from "./describe.ts";
import { Interrupted, INTERRUPTED } from "./exit.ts";
import { initCommand } from "./init.ts";
import { listCommand } from "./list.ts";
import { logsCommand } from "./logs.ts";
import { outputCommand } from "./output.ts";
import { rerunCommand, runCommand } from "./run.ts";
import { inert } from "./terminal.ts";
import { uiCommand } from "./ui.ts";
import { validateCommand } from "./validate.ts";

const program = new Command("airstrip")
  .version(manifest.version)
  .description("Run tasks on Kubernetes, with typed parameters and exact JSON output")
  .addCommand(initCommand())
  .addCommand(runCommand())
  .addCommand(rerunCommand())
  .addCommand(listCommand())
  .addCommand(describeCommand())
  .addCommand(logsCommand())
  .addCommand(outputCommand())
  .addCommand(cancelCommand())
  .addCommand(approveCommand())
  .addCommand(rejectCommand())
  .addCommand(answerCommand())
  .addCommand(deployCommand())
  .addCommand(uiCommand())
  .addCommand(validateCommand())
  .addCommand(decodeCommand())
  .addCommand(chartCommand())
  .addCommand(completionCommand());
program.addCommand(completeCommand(program), { hidden: true });

// A reader such as `head` may leave early, which is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

program.parseAsync().catch((error: unknown) => {
  if (error instanceof Interrupted) process.exit(INTERRUPTED);
  const lines = (error instanceof Error ? error.message : String(error)).split("\n");
  process.stderr.write(`airstrip: ${lines.map(inert).join("\n")}\n`);
  process.exitCode = 1;
});
