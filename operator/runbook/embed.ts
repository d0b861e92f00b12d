// An inline task with no parameters of its own becomes an ordinary one. It takes the runbook's parameters, and each
// expression that reads a block becomes one more, so that a value is bound or escaped as in any task.
import type { Parameter } from "../api/parameter.ts";
import type { RunbookSpec } from "../api/runbook.ts";
import type { TaskSpec } from "../api/task.ts";
import { templateFields } from "../task/check-task.ts";
import type { Path } from "../params/result.ts";
import { TASK_GLOBALS } from "../task/slips.ts";
import { readableExpressions } from "../template/check.ts";
import { variablesIn } from "./templates.ts";

/** An expression for the runbook to evaluate, and the parameter that takes its place. */
export interface Lifted {
  slug: string;
  expression: string;
  path: Path;
}

/** `more` names further parameters, and `isText` those of them that a shell should get without JSON's quotes. */
export function embeddedSpec(
  runbook: RunbookSpec,
  task: TaskSpec,
  more: string[],
  isText: (slug: string) => boolean = () => false,
): TaskSpec {
  const inherited = (runbook.parameters ?? []).filter(({ slug }) => !more.includes(slug)).map(asChecked);
  const added = more.map((slug): Parameter => ({ slug, type: isText(slug) ? "longtext" : "json", required: false }));
  const configs = [...new Set([...(runbook.configs ?? []), ...(task.configs ?? [])])];
  return { ...task, parameters: [...inherited, ...added], ...(configs.length > 0 && { configs }) };
}

/** A parameter whose value has passed its constraints, and needs only to be delivered. */
export function asChecked({ slug, type, multi, secret }: Parameter): Parameter {
  return { slug, type, multi, secret, required: false, ...(type === "configvar" && { regex: ".*" }) };
}

export function liftExpressions(task: TaskSpec, taken: string[]): { spec: TaskSpec; lifted: Lifted[] } {
  const lifted: Lifted[] = [];
  let spec: unknown = task;
  for (const field of templateFields(task)) {
    let { template } = field;
    for (const expression of new Set(readableExpressions(field))) {
      if ([...variablesIn([expression])].every((name) => TASK_GLOBALS.includes(name))) continue;
      let slug = `value_${lifted.length + 1}`;
      while (taken.includes(slug)) slug += "0";
      taken = [...taken, slug];
      lifted.push({ slug, expression, path: field.path });
      template = template.replaceAll(`{{${expression}}}`, `{{params.${slug}}}`);
    }
    if (template !== field.template) spec = replaced(spec, field.path, template);
  }
  // Only strings were replaced, and by strings.
  return { spec: spec as TaskSpec, lifted };
}

function replaced(within: unknown, [step, ...rest]: Path, text: string): unknown {
  if (Array.isArray(within))
    return within.map((item: unknown, index) => (index === step ? replaced(item, rest, text) : item));
  if (!(within instanceof Object)) return text;
  // A variable may be written {value: TEMPLATE}, and its path ends before that.
  const key = step ?? "value";
  return Object.fromEntries(
    Object.entries(within).map(([name, member]) => [name, name === key ? replaced(member, rest, text) : member]),
  );
}
