// How the built-in programs print their output. A value arrives, whole or as a file, or printing it throws a Failure.
import { type Exact, stringifyExact } from "../json/exact.ts";
import type { OutputLimits } from "../task/builtin/program.ts";
import { describeSize } from "../output/bytes.ts";
import { CommandParser } from "../output/command.ts";
import { Failure } from "./failure.ts";
import { asFile } from "./upload/file.ts";

/** A longer value is printed member by member, since a command has a limit and a whole output has a far higher one. */
const COMMAND_BYTES = 256 * 1024;
const BATCH_LENGTH = 64 * 1024;

const limits: OutputLimits = {
  // An operator of an earlier release sends none, and these were its defaults.
  ...{ commandBytes: 4 * 2 ** 20, jsonDepth: 256 },
  ...(JSON.parse(process.env.AIRSTRIP_OUTPUT_LIMITS ?? "{}") as Partial<OutputLimits>),
};
const parser = new CommandParser(limits.jsonDepth);
let batch = "";

/** `path` is in the protocol's form, such as `Q1` or `response["items"]`. */
export function setOutput(path: string, value: Exact): void {
  print("set", path, path, value);
}

/** `index` is where in the list the value will be. */
export function appendOutput(path: string, index: number, value: Exact): void {
  print("append", path, `${path}[${index}]`, value);
}

/** Standard output blocks, which holds a fast server back to the pace of the log. */
export function flushOutput(): void {
  if (batch !== "") process.stdout.write(batch);
  batch = "";
}

/** Whether `setOutput` would print this text as it is, and not as a file. */
export function fitsCommand(path: string, text: string): boolean {
  return Buffer.byteLength(headOf("set", path) + JSON.stringify(text)) <= limits.commandBytes;
}

function print(operation: "set" | "append", path: string, place: string, value: Exact): void {
  const head = headOf(operation, path);
  const command = head + stringifyExact(value);
  const bytes = Buffer.byteLength(command);
  const large = bytes > Math.min(COMMAND_BYTES, limits.commandBytes);
  if (large && Array.isArray(value)) {
    emit(`${head}[]`, place);
    value.forEach((item, index) => appendOutput(place, index, item));
  } else if (large && value instanceof Map) {
    emit(`${head}{}`, place);
    for (const [key, member] of value) setOutput(`${place}[${JSON.stringify(key)}]`, member);
  } else if (bytes > limits.commandBytes && typeof value === "string") {
    flushOutput();
    emit(head + stringifyExact(asFile(nameOf(place), Buffer.from(value), "text/plain")), place);
  } else emit(command, place);
}

function headOf(operation: "set" | "append", path: string): string {
  return `airplane_output_${operation}${path && ":"}${path} `;
}

/** The operator would drop a command that it cannot take and let the run succeed, so its parser is asked first. */
function emit(command: string, place: string): void {
  const line = Buffer.from(command);
  const parsed =
    line.length > limits.commandBytes
      ? `it is over the limit of ${describeSize(limits.commandBytes)} for one command`
      : parser.parse(line);
  if (typeof parsed === "string") throw new Failure(`${nameOf(place)} cannot be put in the output: ${parsed}`);
  if (batch === "") setImmediate(flushOutput);
  batch += `${command}\n`;
  if (batch.length >= BATCH_LENGTH) flushOutput();
}

/** `Q1[0]["body"]` is `Q1.0.body`. */
function nameOf(place: string): string {
  const words = place.slice(0, 100).match(/[\p{L}\p{N}_-]+/gu);
  return words?.join(".") ?? "output";
}
