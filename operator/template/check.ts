// Finds broken templates when a definition is applied, long before a run meets them.
import type { Parameter } from "../api/parameter.ts";
import type { Exact } from "../json/exact.ts";
import { conditionExpression } from "../params/conditions.ts";
import { nearest } from "../params/nearest.ts";
import { optionsOf } from "../params/options.ts";
import type { Problem } from "../params/result.ts";
import { lostBackslash } from "./backslashes.ts";
import { splitCommand } from "./command.ts";
import { quoteExpression } from "./render.ts";
import type { Evaluator } from "./evaluator.ts";
import { expressionsOf, scanTemplate, TemplateError } from "./scan.ts";

export interface Findings {
  problems: Problem[];
  warnings: Problem[];
}

export interface TemplateField {
  path: Problem["path"];
  template: string;
  /** It is a command line, which is cut into arguments first. */
  split?: boolean;
  /** It is one expression, with no braces around it. */
  bare?: boolean;
}

/** `known` lists the members of some globals. Reading any other is allowed, but gives nothing. */
export async function checkTemplates(
  fields: readonly TemplateField[],
  known: Record<string, readonly string[]>,
  sandbox: Pick<Evaluator, "compile">,
): Promise<Findings> {
  const findings: Findings = { problems: [], warnings: [] };
  for (const field of fields) {
    const { path } = field;
    let where = "";
    try {
      for (const expression of expressionsIn(field)) {
        where = field.bare ? "" : `${quoteExpression(expression)}: `;
        await sandbox.compile(expression);
        findings.warnings.push(...unknownMembers(expression, known).map((message) => ({ path, message })));
      }
      // In a command line, a shell's rules for backslashes come first, and are what its author expects.
      const lost = field.bare || field.split ? undefined : lostBackslash(field.template);
      if (lost) findings.warnings.push({ path, message: lost });
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      findings.problems.push({ path, message: where + error.message });
    }
  }
  return findings;
}

export function expressionsIn({ template, split, bare }: TemplateField): string[] {
  return bare ? [template] : expressionsOf(split ? splitCommand(template).flat() : scanTemplate(template));
}

/** None for a broken template, which the check of templates reports. */
export function readableExpressions(field: TemplateField): string[] {
  try {
    return expressionsIn(field);
  } catch (error) {
    if (error instanceof TemplateError) return [];
    throw error;
  }
}

/** The expressions and templates in parameter definitions. Paths begin at the list. */
export function parameterTemplates(parameters: readonly Parameter[]): TemplateField[] {
  return parameters.flatMap((parameter, index) => {
    const conditions = (["validate", "hidden"] as const).flatMap((field) => {
      const template = conditionExpression(parameter[field]);
      return template === undefined ? [] : [{ path: [index, field], template, bare: true }];
    });
    const options = optionsOf(parameter);
    const request = options.ok && !Array.isArray(options.value) ? options.value : undefined;
    return [...conditions, ...templatesWithin([index, "options", "params"], request?.params ?? null)];
  });
}

/** Every string in a JSON value, as a template. */
export function templatesWithin(path: Problem["path"], value: Exact): TemplateField[] {
  if (typeof value === "string") return [{ path, template: value }];
  if (!(value instanceof Map) && !Array.isArray(value)) return [];
  return [...value.entries()].flatMap(([key, member]) => templatesWithin([...path, key], member));
}

function unknownMembers(expression: string, known: Record<string, readonly string[]>): string[] {
  const messages = [...expression.matchAll(/(?<![\w$.'"])(\w+)\??\.([A-Za-z_]\w*)/g)].flatMap(
    ([, root = "", member = ""]) => {
      const members = Object.hasOwn(known, root) ? known[root] : undefined;
      if (!members || members.includes(member) || member in Object.prototype) return [];
      const near = nearest(member, members);
      const remedy =
        root === "configs" ? "add it to the task's configs" : near ? `the nearest is ${near}` : "declare it";
      return [`${root}.${member} is not declared, so it is always undefined; ${remedy}`];
    },
  );
  return [...new Set(messages)];
}
