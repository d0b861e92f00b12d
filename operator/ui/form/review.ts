// Holds a draft against the controller's own rules.
import type { Parameter } from "../../api/parameter.ts";
import type { Exact } from "../../json/exact.ts";
import { checkParams, type ParamProblem, type ParamsReport } from "../../params/check.ts";
import { conditionExpression, type Evaluate } from "../../params/conditions.ts";
import { defaultOf } from "../../params/defaults.ts";
import type { Option } from "../../params/options.ts";
import { isUnset } from "../../params/types.ts";
import { previewEvaluator } from "../../template/conditions.ts";
import type { Evaluator } from "../../template/evaluator.ts";
import { type Draft, givenOf } from "./draft.ts";

export interface Review {
  /** What to send. A field that is out of sight gives nothing. */
  values: Map<string, Exact>;
  hidden: ReadonlySet<string>;
  problems: ReadonlyMap<string, ParamProblem>;
}

/** `options` has the lists that have arrived. Until one has, nothing is held against the value. */
export async function review(
  definitions: readonly Parameter[],
  draft: Draft,
  options: ReadonlyMap<string, Option[]>,
  evaluator: Pick<Evaluator, "evaluate">,
): Promise<Review> {
  const parameters = definitions.map((parameter) => {
    const list = options.get(parameter.slug);
    return list?.length ? { ...parameter, options: list.map(({ value }) => ({ label: null, value })) } : parameter;
  });
  // Secret values were typed here, so expressions may read them.
  const preview = previewEvaluator(
    evaluator,
    parameters.map((one) => ({ ...one, secret: false })),
  );
  const undecided = new Set<string | undefined>();
  const evaluate: Evaluate = async (expression, params) => {
    const result = await preview(expression, params);
    if (result.ok && result.value === undefined) undecided.add(expression);
    return result;
  };
  const given = givenOf(parameters, draft);

  const checkWithout = (left: ReadonlySet<string>): Promise<ParamsReport> => {
    const kept = <T>(map: ReadonlyMap<string, T>): Map<string, T> =>
      new Map([...map].filter(([slug]) => !left.has(slug)));
    return checkParams(parameters, { values: kept(given.values), unreadable: kept(given.unreadable) }, { evaluate });
  };
  // A field that only the controller can decide on stays in sight, and is not required.
  const outOfSight = (report: ParamsReport): Set<string> =>
    new Set(
      parameters
        .filter(({ slug, hidden }) => report.hidden.has(slug) && !undecided.has(conditionExpression(hidden)))
        .map(({ slug }) => slug),
    );

  // Leaving one value out can hide or show another field, so go on until nothing moves.
  let hidden = new Set<string>();
  let report = await checkWithout(hidden);
  for (let round = 0; round < parameters.length; round++) {
    const next = outOfSight(report);
    if ([...next].join() === [...hidden].join()) break;
    hidden = next;
    report = await checkWithout(hidden);
  }
  // A run has no way to decline a default, so an empty field would stand for a value that it does not show.
  const cleared = parameters
    .filter((one) => defaultOf(one) !== undefined && isUnset(one.type, given.values.get(one.slug)))
    .filter(({ slug }) => !given.unreadable.has(slug))
    .map(({ slug }): ParamProblem => ({ slug, cause: "missing", message: "it is empty, and has a default" }));
  const problems = [...report.problems, ...cleared].filter(({ slug }) => !hidden.has(slug));
  return {
    values: new Map([...report.normalised].filter(([slug]) => given.values.has(slug) && !hidden.has(slug))),
    hidden,
    problems: new Map(problems.map((one) => [one.slug, one])),
  };
}

/**
 * The fields with a value that are in sight although the review hides them, or the other way round. The screen follows
 * the expressions a moment after each keystroke, and a click can come in between.
 */
export function movedFields(
  parameters: readonly Parameter[],
  draft: Draft,
  inSight: readonly Parameter[],
  { hidden }: Review,
): Parameter[] {
  const { values, unreadable } = givenOf(parameters, draft);
  return parameters.filter(
    (one) => (values.has(one.slug) || unreadable.has(one.slug)) && inSight.includes(one) === hidden.has(one.slug),
  );
}
