// Where a block's templates are, and which other blocks they read.
import type { Block, FormBlock } from "../api/runbook.ts";
import type { TaskSpec } from "../api/task.ts";
import { fromNative } from "../json/exact.ts";
import { templateFields, under } from "../task/check-task.ts";
import { conditionExpression } from "../params/conditions.ts";
import { readableExpressions, type TemplateField, templatesWithin } from "../template/check.ts";
import { variablesOf } from "../template/variables.ts";

export const RUNBOOK_GLOBALS = ["params", "configs", "run", "runbook", "env"];

/** The templates that are evaluated when the block starts, but for those inside a taskSpec. */
export function blockTemplates({ startCondition, task, form, note }: Block): TemplateField[] {
  const condition = conditionExpression(startCondition);
  return [
    ...(condition === undefined ? [] : [{ path: ["startCondition"], template: condition, bare: true }]),
    ...templatesWithin(["task", "params"], fromNative(task?.params, Infinity)),
    ...under(["form", "parameters"], formTemplates(form)),
    ...(note ? [{ path: ["note", "content"], template: note.content }] : []),
  ];
}

/** An inline task that declares no parameters is a part of the runbook, and sees what the runbook sees. */
export function isEmbedded(spec: TaskSpec): boolean {
  return spec.parameters === undefined;
}

/** Every expression of the block that could read another. */
export function expressionsOfBlock(block: Block): string[] {
  const spec = block.task?.taskSpec;
  const inline = spec && isEmbedded(spec) ? templateFields(spec) : [];
  return [...blockTemplates(block), ...inline].flatMap(readableExpressions);
}

export function variablesIn(expressions: string[]): Set<string> {
  return new Set(expressions.flatMap(variablesOf));
}

function formTemplates(form: FormBlock | undefined): TemplateField[] {
  return (form?.parameters ?? []).flatMap((parameter, index) =>
    (["options", "default"] as const).flatMap((field) =>
      templatesWithin([index, field], fromNative(parameter[field], Infinity)),
    ),
  );
}
