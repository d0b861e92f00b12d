// The flags of the commands that read Airplane's files.
import { type Command, InvalidArgumentError } from "commander";
import { type Pair, pairs } from "../flags.ts";

export function withImportOptions(command: Command): Command {
  return command
    .option("--env <name>", "the AIRPLANE_ENV_SLUG that definitions in code are loaded with (default: the namespace)")
    .option("--image <kind=image>", "the image of shell, node or python tasks that name none", images)
    .option("--drop-restrictions", "go on without Airplane's permissions, once RBAC has taken their place");
}

function images(text: string, earlier?: Pair[]): Pair[] {
  if (!/^(shell|node|python)=\S+$/.test(text))
    throw new InvalidArgumentError("Write it as shell=IMAGE, node=IMAGE or python=IMAGE.");
  return pairs(text, earlier);
}
