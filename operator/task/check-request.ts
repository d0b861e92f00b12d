// The fields by which a task asks for approvals.
import type { TaskSpec } from "../api/task.ts";
import { fromNative } from "../json/exact.ts";
import { checkValue } from "../params/constraints.ts";
import { nearestOrAll } from "../params/nearest.ts";
import { optionsOf } from "../params/options.ts";
import type { Problem } from "../params/result.ts";
import { isUnset } from "../params/types.ts";
import type { Findings } from "../template/check.ts";

export function checkRequest(spec: TaskSpec): Findings {
  const idle = (["requestTimeout", "previewParams"] as const).filter((field) => !spec.requireRequests && field in spec);
  return {
    problems: previewProblems(spec),
    warnings: idle.map((field) => ({ path: [field], message: "it does nothing without requireRequests: true" })),
  };
}

/** The verb approve is granted on a Task, so a spec that has none cannot be approved. */
export function inlineProblems({ requireRequests }: TaskSpec): Problem[] {
  const message = "an inline task cannot be approved; make it a Task, and name that in taskRef";
  return requireRequests ? [{ path: ["requireRequests"], message }] : [];
}

/** A preview needs no approval, so one that would be the real thing is an error. */
function previewProblems({ previewParams, parameters = [] }: TaskSpec): Problem[] {
  const entries = Object.entries(previewParams ?? {});
  if (previewParams && entries.length === 0)
    return [
      { path: ["previewParams"], message: "with no values, the preview would be the real run; add dry_run: true" },
    ];
  const slugs = parameters.map(({ slug }) => slug);
  const problemOf = (slug: string, given: unknown): string | undefined => {
    const parameter = parameters.find((one) => one.slug === slug);
    if (!parameter) return `there is no such parameter${slugs.length > 0 ? `; ${nearestOrAll(slug, slugs)}` : ""}`;
    if (parameter.secret) return "the parameter is secret, and anyone could read this value; use another";
    const [value, options] = [fromNative(given), optionsOf(parameter)];
    if (isUnset(parameter.type, value)) return "give it the value that makes a dry run";
    const checked = checkValue(
      parameter,
      options.ok && Array.isArray(options.value) ? options.value : undefined,
      value,
    );
    return checked.ok ? undefined : checked.problem;
  };
  return entries.flatMap(([slug, given]) => {
    const message = problemOf(slug, given);
    return message === undefined ? [] : [{ path: ["previewParams", slug], message }];
  });
}
