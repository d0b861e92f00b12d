// A question that a running task puts to a person, from the shape in which Airplane's SDKs send it.
import * as z from "zod";
import { type Parameter, PARAMETER_TYPES, type ParameterType } from "../api/parameter.ts";
import { formatPath } from "../api/parse.ts";
import { type Exact, toNative } from "../json/exact.ts";
import { checkValue, compileRegex } from "../params/constraints.ts";
import { type Option, readOptions } from "../params/options.ts";
import { accept, refuse, type Result } from "../params/result.ts";
import { isUnset, show } from "../params/types.ts";
import { person } from "./globals.ts";

const MAX_PARAMETERS = 100;
const MAX_REVIEWERS_BYTES = 2000;

// JavaScript leaves out what is unset, and Python sends null.
const text = z.string().nullish();
const flag = z.boolean().nullish();
const sentParameter = z.object({
  slug: z.string().max(253),
  name: text,
  type: z.enum(["string", ...PARAMETER_TYPES]),
  component: text,
  desc: text,
  multi: flag,
  constraints: z.object({ optional: flag, regex: text }).nullish(),
});
const sentPrompt = z.object({
  schema: z.object({ parameters: z.array(sentParameter).max(MAX_PARAMETERS).nullish() }),
  description: text,
  confirmText: text,
  cancelText: text,
  reviewers: z
    .object({ users: z.array(z.string()).nullish(), groups: z.array(z.string()).nullish(), allowSelfApprovals: flag })
    .refine((named) => JSON.stringify(named).length <= MAX_REVIEWERS_BYTES, "too many are named; name a group")
    .nullish(),
});

export interface Prompt {
  description?: string;
  confirmText?: string;
  cancelText?: string;
  /** Their `options` and `default` are exact values. A slug may be any text, since an SDK makes it from a title. */
  parameters: Parameter[];
  reviewers: { users: string[]; groups: string[]; allowSelfApprovals: boolean };
}

/** `configs` are those that the task lists, which a configvar with no constraint may name. */
export function readPrompt(document: Exact, configs: readonly string[]): Result<Prompt> {
  const { data, error } = sentPrompt.safeParse(toNative(document));
  if (!data) return refuse(`${formatPath(error.issues[0]?.path ?? [])}: ${error.issues[0]?.message}`);
  const exact = [memberOf(document, "schema", "parameters")].flat();
  const parameters: Parameter[] = [];
  for (const [index, sent] of (data.schema.parameters ?? []).entries()) {
    const read = parameters.some(({ slug }) => slug === sent.slug)
      ? refuse("another has the same slug; rename one")
      : parameterOf(sent, exact[index] ?? null, configs);
    if (!read.ok) return refuse(`the parameter ${show(sent.slug)}: ${read.problem}`);
    if (read.value) parameters.push(read.value);
  }
  const { users, groups, allowSelfApprovals } = data.reviewers ?? {};
  return accept({
    description: data.description || undefined,
    confirmText: data.confirmText || undefined,
    cancelText: data.cancelText || undefined,
    parameters,
    reviewers: { users: users ?? [], groups: groups ?? [], allowSelfApprovals: allowSelfApprovals ?? true },
  });
}

/** Undefined for an optional one with nothing to choose from. */
function parameterOf(
  sent: z.infer<typeof sentParameter>,
  exact: Exact,
  configs: readonly string[],
): Result<Parameter | undefined> {
  const { optional: isOptional, regex: pattern } = sent.constraints ?? {};
  const [type, regex] = [typeOf(sent), pattern || undefined];
  const compiled = regex === undefined ? undefined : compileRegex(regex);
  if (compiled?.ok === false) return refuse(`its regex ${compiled.problem}`);

  const given = memberOf(exact, "default");
  const listed = memberOf(exact, "constraints", "options");
  // Otherwise whoever answers could hand the task any config variable.
  const isOpenConfig = listed === null && type === "configvar" && !regex;
  const options = isOpenConfig ? configOptions(configs, given) : listedOptions(type, listed);
  if (!options.ok) return options;
  if (options.value?.length === 0) return isOptional ? accept(undefined) : refuse("it has no options to choose from");

  const parameter: Parameter = {
    ...{ slug: sent.slug, type, regex, name: sent.name ?? undefined, description: sent.desc ?? undefined },
    ...{ multi: sent.multi ?? undefined, required: !isOptional },
    options: options.value?.map(({ label, value }) => ({ label: label ?? null, value })),
  };
  // prompt.select sends -1 for a default that is not in its list.
  const fallback = isUnset(type, given) ? undefined : checkValue(parameter, options.value, given);
  return accept(fallback?.ok ? { ...parameter, default: fallback.value } : parameter);
}

function listedOptions(type: ParameterType, list: Exact): Result<Option[] | undefined> {
  if (list instanceof Map)
    return refuse("its options cannot come from a task; execute that first, and pass its output");
  const options = Array.isArray(list) ? readOptions(type, list) : accept(undefined);
  return options.ok ? options : refuse(`the option ${options.problem}`);
}

function configOptions(configs: readonly string[], fallback: Exact): Result<Option[] | undefined> {
  const names = [...new Set([...configs, fallback ?? []].flat())];
  if (names.length === 0) return refuse("a configvar needs options, a regex, or names in the task's configs");
  return listedOptions("configvar", names);
}

function typeOf({ type, component }: z.infer<typeof sentParameter>): ParameterType {
  if (type !== "string") return type;
  return component === "textarea" ? "longtext" : component === "editor-sql" ? "sql" : "shorttext";
}

function memberOf(value: Exact, ...keys: string[]): Exact {
  return keys.reduce<Exact>((inner, key) => (inner instanceof Map ? (inner.get(key) ?? null) : null), value);
}

/** The reply to `prompts/get`. Python fails on an absent key, and both SDKs on values that are null. */
export function promptReply(
  id: string,
  answer?: { by: string; at: string; values?: ReadonlyMap<string, Exact> },
): object {
  const [submitted, cancelled] = answer?.values ? [answer, undefined] : [undefined, answer];
  return {
    prompt: {
      ...{ id, values: new Map(answer?.values) },
      ...{ submittedAt: submitted?.at ?? null, submittedBy: submitted?.by ?? null },
      ...{ cancelledAt: cancelled?.at ?? null, cancelledBy: cancelled?.by ?? null },
    },
  };
}

/** The reply to `users/get`. A user's id is their name, which is all that Kubernetes knows of them. */
export function userReply(username: string): object {
  const { id, ...rest } = person(username);
  return { user: { userID: id, ...rest } };
}
