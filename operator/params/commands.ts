// Tasks log their parameters, and the log is where output commands are read. So no value may hold one.
import type { Exact } from "../json/exact.ts";

/** Every line break that a common tool knows. An unquoted `echo $X` or a `trim` drops the blanks after it. */
const LINE_BREAK = /[\n\r\v\f\u0085\u2028\u2029]/;
const COMMAND = /^airplane_(?:output(?:_set|_append)?(?:[:\s]|$)|chunk(?:_end)?:)/;
const ESCAPE = /\\(?:0?([0-3]?[0-7]{1,2})|(?:x|u00|U000000)([\da-fA-F]{1,2})|[nrvf]|(t))|%[sb]/g;

export const HOLDS_COMMAND =
  "has a line that begins with an output command, which would change the output if the task printed it; " +
  "put other text before the command, or pass the text as an upload";

export function holdsCommand(value: Exact): boolean {
  if (typeof value === "string") return [value, expanded(value)].some(beginsLine);
  if (value instanceof Map) return [...value].some((entry) => entry.some(holdsCommand));
  return Array.isArray(value) && value.some(holdsCommand);
}

function beginsLine(text: string): boolean {
  // A shell drops NUL from what it reads.
  const read = text.replaceAll("\0", "");
  return read.includes("airplane_") && read.split(LINE_BREAK).some((line) => COMMAND.test(line.trimStart()));
}

/** What sh's echo, `echo -e` or printf may make of the text. */
function expanded(text: string): string {
  return text.replace(ESCAPE, (escape, octal?: string, hex?: string, tab?: string) => {
    if (octal ?? hex) return String.fromCharCode(octal ? parseInt(octal, 8) : parseInt(hex ?? "", 16));
    return escape.startsWith("%") ? "" : tab ? "\t" : "\n";
  });
}
