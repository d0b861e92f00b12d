import { createReadStream } from "node:fs";
import { Command, InvalidArgumentError } from "commander";
import { print, printData } from "./print.ts";
import type { OutputWarning } from "../output/decoder.ts";

interface Options {
  maxCommandBytes?: number;
  strict?: boolean;
}

export function decodeCommand(): Command {
  return new Command("decode")
    .description("Print the output that a task's log produces, with warnings on standard error")
    .argument("[file]", "the log; standard input if absent or -")
    .option("--max-command-bytes <bytes>", "the size limit of one output command (default: 4 MiB)", byteCount)
    .option("--strict", "exit with 1 if any command was dropped")
    .addHelpText("after", "\nExample:\n  ./my-task.sh | airstrip decode")
    .action(decode);
}

async function decode(file: string | undefined, options: Options): Promise<void> {
  const { LINE_OVERHEAD_BYTES, MAX_COMMAND_BYTES, OutputDecoder } = await import("../output/decoder.ts");
  const { LineSplitter } = await import("../output/lines.ts");
  const { asUtf8 } = await import("./encoding.ts");
  const { maxCommandBytes = MAX_COMMAND_BYTES, strict } = options;

  let warnings = "";
  const warn = ({ line, message }: OutputWarning): void => {
    warnings += `line ${line}: ${message}\n`;
    if (strict) process.exitCode = 1;
  };
  const decoder = new OutputDecoder({ maxCommandBytes, onWarning: warn });
  const lines = new LineSplitter(maxCommandBytes + LINE_OVERHEAD_BYTES, (line, length) => decoder.line(line, length));
  for await (const data of asUtf8(file === undefined || file === "-" ? process.stdin : createReadStream(file))) {
    lines.write(data);
    await print(process.stderr, warnings);
    warnings = "";
  }
  lines.end();
  decoder.end();
  await print(process.stderr, warnings);
  await printData(process.stdout, decoder.pieces());
  await print(process.stdout, "\n");
}

function byteCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number of bytes.");
  return Number(text);
}
