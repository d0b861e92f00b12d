import { createInterface, type Interface } from "node:readline";
import { Writable } from "node:stream";
import type { Parameter, ParameterType } from "../../api/parameter.ts";
import type { Exact } from "../../json/exact.ts";
import { optionsOf } from "../../params/options.ts";
import { fromText } from "../../params/types.ts";
import { textOf } from "../../template/render.ts";
import { Interrupted } from "../exit.ts";
import { inert, note, paint } from "../terminal.ts";

const HINTS: Partial<Record<ParameterType, string>> = {
  boolean: "y/n",
  integer: "integer",
  float: "number",
  date: "2020-03-20",
  datetime: "2020-03-20 14:30, in UTC unless it has an offset",
  upload: "a file's path",
  configvar: "a config variable's name",
  json: "JSON",
};

/** Asks for one parameter. Undefined when the person gave nothing. `problem` is what was wrong with the last answer. */
export async function ask(parameter: Parameter, problem: string | undefined): Promise<Exact | undefined> {
  const listed = optionsOf(parameter);
  const options = listed.ok && Array.isArray(listed.value) ? listed.value : [];
  // Letters, since a number could be a value too.
  const keys = options.map((_, index) => (options.length <= 26 ? String.fromCharCode(97 + index) : `#${index + 1}`));
  if (problem) note(problem, "red");
  else {
    if (parameter.description) note(parameter.description.trim().replace(/\s+/g, " "));
    for (const [index, { label, value }] of options.entries()) note(`  ${keys[index]}) ${label ?? textOf(value)}`);
  }

  const hints = [
    options.length > 0 ? undefined : HINTS[parameter.type],
    parameter.multi && "one a line, then a blank line",
  ].filter(Boolean);
  const title = paint(process.stderr, "bold", inert(parameter.name ?? parameter.slug));
  const answers: Exact[] = [];
  for (;;) {
    const question = answers.length > 0 ? "  and: " : `${title}${hints.length > 0 ? ` (${hints.join("; ")})` : ""}: `;
    const line = await readLine(question, parameter.secret === true);
    if (line === "") return answers.length > 0 ? answers : undefined;
    const named =
      options.find(({ value }) => textOf(value) === line.trim()) ?? options.find(({ label }) => label === line.trim());
    const chosen = named ?? options[keys.indexOf(line.trim())];
    const read = chosen ? ({ ok: true, value: chosen.value } as const) : fromText({ type: parameter.type }, line);
    if (!read.ok) note(`That ${read.problem}`, "red");
    else if (parameter.multi) answers.push(read.value);
    else return read.value;
  }
}

/** Lines that were pasted along with an earlier answer. */
const ahead: string[] = [];

let reading: Interface | undefined;

/** Ends the question on the screen as Ctrl-C would. */
export function withdrawQuestion(): void {
  reading?.close();
}

export function readLine(question: string, hidden: boolean): Promise<string> {
  const pasted = ahead.shift();
  if (pasted !== undefined) {
    process.stderr.write(`${question}${hidden ? "" : inert(pasted)}\n`);
    return Promise.resolve(pasted);
  }
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const reader = createInterface({ input: process.stdin, output, terminal: true, prompt: question, historySize: 0 });
  reading = reader;
  if (hidden) process.stderr.write(question);
  reader.prompt();
  return new Promise((resolve, reject) => {
    reader.on("line", (line) => {
      ahead.push(line);
      queueMicrotask(() => reader.close());
    });
    reader.once("close", () => {
      reading = undefined;
      const line = ahead.shift();
      if (hidden || line === undefined) process.stderr.write("\n");
      if (line === undefined) reject(new Interrupted());
      else resolve(line);
    });
  });
}
