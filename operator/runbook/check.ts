// Finds what is wrong with a runbook when it is applied, long before a run reaches the block.
import type { Parameter } from "../api/parameter.ts";
import type { Block, FormBlock, RunbookSpec } from "../api/runbook.ts";
import { inlineProblems } from "../task/check-request.ts";
import { checkTask, templateFields, under } from "../task/check-task.ts";
import { checkDefinitions, slugProblem } from "../params/definition.ts";
import { nearest } from "../params/nearest.ts";
import type { Problem } from "../params/result.ts";
import {
  checkTemplates,
  type Findings,
  parameterTemplates,
  readableExpressions,
  type TemplateField,
} from "../template/check.ts";
import type { Evaluator } from "../template/evaluator.ts";
import { isJavaScriptGlobal } from "../template/variables.ts";
import { embeddedSpec } from "./embed.ts";
import { blockTemplates, isEmbedded, RUNBOOK_GLOBALS, variablesIn } from "./templates.ts";
import { parameterSlips, TASK_GLOBALS } from "../task/slips.ts";

/** Each run keeps a copy in its status. */
const MAX_SPEC_BYTES = 256 * 1024;

/** Paths begin inside the spec. */
export async function checkRunbook(spec: RunbookSpec, slug: string, sandbox: Evaluator): Promise<Findings> {
  if (Buffer.byteLength(JSON.stringify(spec)) > MAX_SPEC_BYTES) {
    const message = `the runbook is over ${MAX_SPEC_BYTES / 1024} KiB; move its inline code into Tasks`;
    return { problems: [{ path: ["blocks"], message }], warnings: [] };
  }
  const parameters = spec.parameters ?? [];
  const own = under(["parameters"], parameterTemplates(parameters));
  const all = [
    await checkTemplates(own, knownMembers(spec), sandbox),
    { problems: [], warnings: under(["parameters"], parameterSlips(parameters)) },
    problemsOnly([
      ...problemAt(["slug"], slugProblem(slug) ?? endProblem(slug)),
      ...under(["parameters"], checkDefinitions(parameters)),
      ...unseen(own, TASK_GLOBALS, () => "parameters are checked before any block runs"),
    ]),
  ];
  for (const [index, block] of spec.blocks.entries()) {
    for (const { problems, warnings } of await checkBlock(spec, block, index, sandbox))
      all.push({ problems: under(["blocks", index], problems), warnings: under(["blocks", index], warnings) });
  }
  return { problems: all.flatMap(({ problems }) => problems), warnings: all.flatMap(({ warnings }) => warnings) };
}

async function checkBlock(spec: RunbookSpec, block: Block, index: number, sandbox: Evaluator): Promise<Findings[]> {
  const slugs = spec.blocks.map(({ slug }) => slug);
  const earlier = slugs.slice(0, index);
  const whyUnseen = (name: string): string => {
    if (slugs.includes(name)) return `a block sees only those before it, and ${name} is not; move one of them`;
    const near = nearest(name, earlier);
    return `there is no such block; ${near ? `the nearest is ${near}` : "a parameter is written params.SLUG"}`;
  };
  const fields = blockTemplates(block);
  const findings = [
    problemsOnly([
      ...problemAt(["slug"], blockSlugProblem(block.slug, earlier)),
      ...unseen(fields, [...RUNBOOK_GLOBALS, ...earlier], whyUnseen),
    ]),
    await checkTemplates(fields, knownMembers(spec, spec.blocks.slice(0, index)), sandbox),
  ];
  if (block.form) findings.push(await checkForm(block.form, sandbox));

  const inline = block.task?.taskSpec;
  if (!inline) return findings;
  const path = ["task", "taskSpec"];
  const embedded = isEmbedded(inline);
  const whole = embedded ? embeddedSpec(spec, inline, Object.keys(block.task?.params ?? {})) : inline;
  const { problems, warnings } = await checkTask(whole, whole.slug ?? block.slug, sandbox, "block");
  const references = embedded
    ? unseen(templateFields(whole), [...TASK_GLOBALS, ...RUNBOOK_GLOBALS, ...earlier], whyUnseen)
    : unseen(
        templateFields(whole),
        TASK_GLOBALS,
        () => "a task with parameters sees only those; pass the value in params",
      );
  return [
    ...findings,
    { problems: under(path, [...problems, ...inlineProblems(inline), ...references]), warnings: under(path, warnings) },
  ];
}

async function checkForm({ parameters = [] }: FormBlock, sandbox: Evaluator): Promise<Findings> {
  const path = ["form", "parameters"];
  const isTemplated = (value: unknown): boolean => JSON.stringify(value ?? null).includes("{{");
  // What a template gives is checked when the form opens.
  const settled = parameters.map((parameter): Parameter => {
    const { options, type, regex } = parameter;
    if (isTemplated(options))
      return {
        ...parameter,
        options: undefined,
        default: undefined,
        regex: type === "configvar" ? (regex ?? ".*") : regex,
      };
    return isTemplated(parameter.default) ? { ...parameter, default: undefined } : parameter;
  });
  const unsupported = parameters.flatMap(({ secret, options }, index) => [
    ...problemAt(
      [index, "secret"],
      secret && "an answer is kept where others read it; ask in the runbook's parameters",
    ),
    ...problemAt(
      [index, "options"],
      options instanceof Object &&
        !Array.isArray(options) &&
        "run that task in an earlier block, and write a template over its output",
    ),
  ]);
  const conditions = under(path, parameterTemplates(settled)).filter(({ bare }) => bare);
  const { problems, warnings } = await checkTemplates(
    conditions,
    { params: parameters.map(({ slug }) => slug) },
    sandbox,
  );
  const references = unseen(conditions, ["params"], () => "validate and hidden see only the form's own params");
  return {
    problems: [...under(path, [...unsupported, ...checkDefinitions(settled)]), ...problems, ...references],
    warnings: [...warnings, ...under(path, parameterSlips(parameters))],
  };
}

function knownMembers({ parameters = [], configs = [] }: RunbookSpec, earlier: Block[] = []): Record<string, string[]> {
  return {
    ...Object.fromEntries(earlier.map(({ slug }) => [slug, ["output", "state", "answeredBy"]])),
    params: parameters.map(({ slug }) => slug),
    configs,
  };
}

function unseen(fields: TemplateField[], seen: string[], why: (name: string) => string): Problem[] {
  return fields.flatMap((field) =>
    [...variablesIn(readableExpressions(field))]
      .filter((name) => !seen.includes(name))
      .map((name) => ({ path: field.path, message: `it reads ${name}, but ${why(name)}` })),
  );
}

function blockSlugProblem(slug: string, earlier: string[]): string | undefined {
  if (earlier.includes(slug)) return `another block has the slug ${slug}; rename one`;
  if ([...RUNBOOK_GLOBALS, ...TASK_GLOBALS].includes(slug) || isJavaScriptGlobal(slug))
    return `${slug} already means something in a template; choose another slug`;
  return slugProblem(slug) ?? endProblem(slug);
}

/** A slug becomes the end of a name or of a label's value. */
function endProblem(slug: string): string | undefined {
  return slug.endsWith("_") ? "it cannot end in _" : undefined;
}

function problemAt(path: Problem["path"], message: string | false | undefined): Problem[] {
  return message ? [{ path, message }] : [];
}

function problemsOnly(problems: Problem[]): Findings {
  return { problems, warnings: [] };
}
