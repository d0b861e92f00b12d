// Mistakes that are allowed, and that would otherwise show only as a run that does the wrong thing.
import type { Parameter } from "../api/parameter.ts";
import { conditionExpression } from "../params/conditions.ts";
import { nearest, nearestOrAll } from "../params/nearest.ts";
import type { Path, Problem } from "../params/result.ts";
import { readableExpressions, type TemplateField } from "../template/check.ts";
import { givesBooleans } from "../template/shapes.ts";
import { variablesOf } from "../template/variables.ts";

export const TASK_GLOBALS = ["params", "configs", "run", "task", "env"];

/** Paths begin at the list. */
export function parameterSlips(parameters: readonly Parameter[]): Problem[] {
  return parameters.flatMap(({ validate, regex = "" }, index) => {
    const slips: Problem[] = [];
    const expression = conditionExpression(validate);
    if (expression !== undefined && givesBooleans(expression)) {
      const message = 'it gives true or false, and true refuses the value; write what is wrong && "the message"';
      slips.push({ path: [index, "validate"], message });
    }
    if (/^\/\^.*\/[a-z]*$|^\/.*\$\/[a-z]*$|^\/[^/]*[\\[+*][^/]*\/[gimsu]*$/s.test(regex)) {
      const message =
        "its slashes would have to be in the value; write the pattern without them, and (?i) for the flag i";
      slips.push({ path: [index, "regex"], message });
    }
    return slips;
  });
}

/** Names that no template of a task has, so that reading one fails the run. */
export function unknownNames(fields: TemplateField[], parameters: readonly Parameter[]): Problem[] {
  const slugs = parameters.map(({ slug }) => slug);
  return fields.flatMap((field) => {
    const [section, index] = field.path;
    const own = section === "parameters" ? slugs[Number(index)] : undefined;
    const remedyFor = (name: string): string => {
      const slug = nearest(name, slugs) ?? (name === "value" ? own : undefined);
      return slug ? `write params.${slug}` : nearestOrAll(name, TASK_GLOBALS);
    };
    return [...new Set(readableExpressions(field).flatMap(variablesOf))]
      .filter((name) => !TASK_GLOBALS.includes(name))
      .map((name) => ({
        path: field.path,
        message: `it reads ${name}, which is not defined, so the run would fail; ${remedyFor(name)}`,
      }));
  });
}

/** `others` is any further text that could set a variable: the task's other files, and the names in its envVars. */
export function scriptSlips(path: Path, script: string, slugs: string[], others: string): Problem[] {
  const code = script.replaceAll(/^[ \t]*#.*/gm, "");
  const variables = slugs.map((slug) => `PARAM_${slug.toUpperCase()}`);
  const found = (pattern: RegExp, text = code): Set<string> =>
    new Set(Array.from(text.matchAll(pattern), ([, name = ""]) => name));
  const set = found(/(?<![\w${#!])(PARAM_\w+)/g, `${code}\n${others}`);
  const templates = [...found(/\{\{\s*params\.(\w+)\s*\}\}/g)].map(
    (slug) => `a script is never templated, so {{params.${slug}}} stays as it is; write "$PARAM_${slug.toUpperCase()}"`,
  );
  const unset = [...found(/(?<!\\)\$\{?#?(PARAM_\w+)/g)]
    .filter((name) => !variables.includes(name) && !set.has(name))
    .map((name) => {
      const near = nearest(name.slice("PARAM_".length), slugs);
      return `$${name} is never set; ${near ? `the nearest is $PARAM_${near.toUpperCase()}` : "declare the parameter"}`;
    });
  return [...templates, ...unset].slice(0, 20).map((message) => ({ path, message }));
}
