// Asks the person at the terminal for the values of a runbook's form or a task's prompt.
import type { Parameter } from "../../api/parameter.ts";
import { type Exact, fromNative } from "../../json/exact.ts";
import { checkValue } from "../../params/constraints.ts";
import { optionsOf } from "../../params/options.ts";
import { show } from "../../params/types.ts";
import { ask, readLine } from "../run/prompt.ts";
import { collectValues, type ValueFlags } from "../run/values.ts";
import { inert } from "../terminal.ts";

export function canAsk({ input }: Pick<ValueFlags, "input">): boolean {
  return input && process.stdin.isTTY && process.stderr.isTTY;
}

export function hasValueFlags({ param, paramFile, params }: ValueFlags): boolean {
  return (param ?? paramFile ?? params) !== undefined;
}

/** With nothing to fill in, it asks `question`. Undefined when the person says no to that. */
export async function askForValues(
  parameters: Parameter[],
  question = "Continue",
): Promise<Map<string, Exact> | undefined> {
  const values = new Map<string, Exact>();
  // Unlike a task's, optional values are asked for too: there was no command line to give them on.
  for (const parameter of parameters.filter(({ hidden }) => !hidden)) {
    const value = await askUntilValid(parameter);
    if (value !== undefined) values.set(parameter.slug, value);
  }
  const complete = await collectValues(parameters, { input: true }, { values, typed: new Set(values.keys()) });
  return parameters.every(({ hidden }) => hidden) && !(await confirm(question)) ? undefined : complete;
}

async function askUntilValid(parameter: Parameter): Promise<Exact | undefined> {
  const fallback = fromNative(parameter.default);
  const blank =
    fallback === null ? (parameter.required === false ? "optional" : undefined) : `default ${show(fallback)}`;
  const shown = { ...parameter, name: `${parameter.name ?? parameter.slug}${blank ? ` [${blank}]` : ""}` };
  const options = optionsOf(parameter);
  for (let problem: string | undefined; ;) {
    const value = await ask(shown, problem);
    if (value === undefined && blank) return undefined;
    const checked =
      value === undefined
        ? undefined
        : checkValue(parameter, options.ok && Array.isArray(options.value) ? options.value : undefined, value);
    if (checked?.ok) return value;
    problem = checked?.problem ?? "It is required.";
  }
}

export async function confirm(question: string): Promise<boolean> {
  for (;;) {
    const line = (await readLine(`${inert(question)}? (y/n): `, false)).trim();
    if (/^(y|yes|n|no)$/i.test(line)) return /^y/i.test(line);
  }
}
