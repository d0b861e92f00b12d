import { RE2JS, RE2JSException } from "re2js";
import type { Parameter } from "../api/parameter.ts";
import { canonicalJson, type Exact } from "../json/exact.ts";
import { sizeOf } from "../json/size.ts";
import { HOLDS_COMMAND, holdsCommand } from "./commands.ts";
import type { Option } from "./options.ts";
import { accept, refuse, type Result } from "./result.ts";
import { isText, normalise, show } from "./types.ts";

/** RE2's time grows with pattern size times text length. This many steps take well under a second. */
const MAX_REGEX_STEPS = 10_000_000;
const OPTIONS_SHOWN = 10;
const ELEMENTS_SHOWN = 3;

export function compileRegex(pattern: string): Result<RE2JS> {
  try {
    return accept(RE2JS.compile(pattern));
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const hint = /\(\?<?[=!]|\\[1-9]/.test(pattern)
      ? "; RE2 has no look-around or back-references, but validate does"
      : "";
    return refuse(`is not a valid RE2 expression (${error.message})${hint}`);
  }
}

export function takesRegex({ type }: Parameter): boolean {
  return isText(type) || type === "configvar";
}

/** What the values of one run have taken so far. A short text such as 1e999 can stand for a long value. */
export class Tally {
  regexSteps = 0;
  private bytes = 0;

  constructor(private readonly maxBytes = Infinity) {}

  /** Returns the problem, if the value is one too many. */
  add(value: Exact): string | undefined {
    if ((this.bytes += sizeOf(value).bytes) <= this.maxBytes) return undefined;
    return `with it the run's values are over ${this.maxBytes} bytes (limits.valueBytes); pass large data as an upload`;
  }
}

/** Normalises a value and holds each element against the options and regex. The problem begins with the value. */
export function checkValue(
  parameter: Parameter,
  options: readonly Option[] | undefined,
  given: Exact,
  tally = new Tally(),
): Result<Exact> {
  const elements = parameter.multi && Array.isArray(given) ? given : [given];
  const constraints = [optionsConstraint(parameter, options), regexConstraint(parameter, tally), noCommand];
  const values: Exact[] = [];
  const problems: string[] = [];
  for (const [index, element] of elements.entries()) {
    const result = constraints.reduce(
      (so, check) => (so.ok ? check(so.value) : so),
      normalise(parameter.type, element),
    );
    if (result.ok) {
      const tooMuch = tally.add(result.value);
      if (tooMuch !== undefined) return refuse(tooMuch);
      values.push(result.value);
      continue;
    }
    const subject = parameter.secret ? "the secret value" : show(element);
    problems.push(`${subject}${elements.length > 1 ? ` (item ${index + 1})` : ""} ${result.problem}`);
  }
  if (problems.length > 0) return refuse(listSome(problems, ELEMENTS_SHOWN));
  return accept(parameter.multi ? values : (values[0] ?? null));
}

export function regexMismatch(regex: string): string {
  return `does not match the regex ${regex}, which must cover the whole value`;
}

export function listSome(items: readonly string[], most: number): string {
  return items.slice(0, most).join(", ") + (items.length > most ? `, and ${items.length - most} more` : "");
}

type Constraint = (value: Exact) => Result<Exact>;

function noCommand(value: Exact): Result<Exact> {
  return holdsCommand(value) ? refuse(HOLDS_COMMAND) : accept(value);
}

function optionsConstraint(parameter: Parameter, options: readonly Option[] | undefined): Constraint {
  if (!options) return accept;
  // An accent may be typed as one character or as two. The task gets the option as its author wrote it.
  const keyOf = (value: Exact): string => canonicalJson(value).normalize();
  const allowed = new Map(options.map(({ value }) => [keyOf(value), value]));
  const byLabel = new Map(options.map(({ label, value }) => [label, value]));
  const list = listSome(
    options.map(({ value }) => show(value)),
    OPTIONS_SHOWN,
  );
  return (value) => {
    const option = allowed.get(keyOf(value));
    if (option !== undefined) return accept(option);
    if (parameter.secret) return refuse("is not one of the options");
    const meant = typeof value === "string" ? byLabel.get(value) : undefined;
    if (meant !== undefined) return refuse(`is an option's label; give its value, ${show(meant)}`);
    return refuse(options.length > 0 ? `is not one of the options: ${list}` : "is not an option: the list is empty");
  };
}

function regexConstraint({ regex }: Parameter, tally: Tally): Constraint {
  if (!regex) return accept;
  const compiled = compileRegex(regex);
  if (!compiled.ok) return () => refuse(`cannot be checked: the parameter's regex ${compiled.problem}`);
  const size = compiled.value.programSize();
  const longest = Math.floor(Math.max(0, MAX_REGEX_STEPS - tally.regexSteps) / size);
  let length = 0;
  return (value) => {
    if (typeof value !== "string") return accept(value);
    length += value.length;
    if (length > longest) return refuse(`is too long for the regex ${regex}, which can check ${longest} characters`);
    tally.regexSteps += value.length * size;
    return compiled.value.testExact(value) ? accept(value) : refuse(regexMismatch(regex));
  };
}
