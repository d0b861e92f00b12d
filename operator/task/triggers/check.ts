// Finds what is wrong with a definition's triggers when it is applied. A broken trigger stops no other.
import type { Parameter } from "../../api/parameter.ts";
import type { TaskSpec } from "../../api/task.ts";
import { PAYLOAD_PARAMETER, type Subscription, type Webhook, WEBHOOK_SCHEMES } from "../../api/triggers.ts";
import { fromNative } from "../../json/exact.ts";
import { conditionExpression } from "../../params/conditions.ts";
import { slugProblem } from "../../params/definition.ts";
import type { Problem } from "../../params/result.ts";
import {
  checkTemplates,
  expressionsIn,
  type Findings,
  type TemplateField,
  templatesWithin,
} from "../../template/check.ts";
import type { Evaluator } from "../../template/evaluator.ts";
import { variablesOf } from "../../template/variables.ts";
import { under } from "../check-task.ts";
import { checkScheduleValues, checkTemplatedValues } from "../check-values.ts";
import { checkConfigNames } from "../configs.ts";
import { checkSchedules, triggerSlugProblem } from "../schedule.ts";
import { parametersOf } from "./payload.ts";
import type { Templated } from "./plan.ts";

const MEMBERS = {
  webhook: ["slug", "body", "headers"],
  event: ["type", "id", "time", "leftOut", "task", "run", "schedule"],
};

type WithTriggers = Pick<
  TaskSpec,
  "parameters" | "schedules" | "webhooks" | "subscriptions" | "requireRequests" | "allowSelfApprovals"
>;

/**
 * For a definition whose parameters are sound. Paths begin inside the spec. Only with `forValues` are the parameters'
 * expressions run on a schedule's values: one may go by the time, and must not stop a tick that it would accept.
 */
export async function checkTriggers(spec: WithTriggers, sandbox: Evaluator, forValues?: Evaluator): Promise<Findings> {
  const all: Findings = {
    problems: [...checkSchedules(spec), ...(await checkScheduleValues(spec, forValues))],
    warnings: [],
  };
  const add = (path: string[], own: Problem[], { problems, warnings }: Findings): void => {
    all.problems.push(...under(path, [...own, ...problems]));
    all.warnings.push(...under(path, warnings));
  };
  const parameters = parametersOf(spec) ?? [];
  for (const [slug, webhook] of Object.entries(spec.webhooks ?? {})) {
    const given = { ...(!webhook.scheme && { [PAYLOAD_PARAMETER]: "{{webhook}}" }), ...webhook.paramValues };
    const findings = await checkTemplated({ ...webhook, paramValues: given }, "webhook", parameters, sandbox);
    add(["webhooks", slug], webhookProblems(slug, webhook, spec), findings);
  }
  for (const [slug, subscription] of Object.entries(spec.subscriptions ?? {})) {
    const findings = await checkTemplated(subscription, "event", parameters, sandbox);
    add(["subscriptions", slug], subscriptionProblems(slug, subscription), findings);
  }
  return all;
}

function webhookProblems(
  slug: string,
  { scheme, secret, requireAirplaneToken }: Webhook,
  task: WithTriggers,
): Problem[] {
  const barsRunner = task.requireRequests && task.allowSelfApprovals === false;
  return [
    ...found([], triggerSlugProblem("webhook", slug)),
    ...found(["secret"], scheme && !secret && `the scheme ${scheme} needs one; write secret: {config: NAME}`),
    ...found(["scheme"], secret && !scheme && `a secret needs one; use ${WEBHOOK_SCHEMES.join(", ")}`),
    ...found(
      ["requireAirplaneToken"],
      scheme && requireAirplaneToken && "it is for a webhook with no scheme; remove one",
    ),
    ...found(
      ["requireAirplaneToken"],
      barsRunner &&
        !scheme &&
        !requireAirplaneToken &&
        "by this URL someone could ask for a run unnamed, and approve it; set this to true, or give a scheme",
    ),
    ...checkConfigNames(secret ? [{ name: secret.config, path: ["secret", "config"] }] : []),
  ];
}

function subscriptionProblems(slug: string, subscription: Subscription): Problem[] {
  const { tasks, runbooks } = subscription;
  const hearsNothing = (tasks ?? runbooks) && [...(tasks ?? []), ...(runbooks ?? [])].length === 0;
  return [
    ...found([], triggerSlugProblem("subscription", slug)),
    ...found(
      [tasks ? "tasks" : "runbooks"],
      hearsNothing && "it is empty, so nothing would be heard; leave it out for all",
    ),
    ...(["tasks", "runbooks"] as const).flatMap((field) =>
      (subscription[field] ?? []).flatMap((one, index) => found([field, index], slugProblem(one, 63))),
    ),
  ];
}

async function checkTemplated(
  { condition, key, paramValues = {} }: Templated,
  global: keyof typeof MEMBERS,
  parameters: Parameter[],
  sandbox: Evaluator,
): Promise<Findings> {
  const expression = conditionExpression(condition);
  const fields: TemplateField[] = [
    ...(expression === undefined ? [] : [{ path: ["condition"], template: expression, bare: true }]),
    ...(key === undefined ? [] : [{ path: ["key"], template: key }]),
    ...templatesWithin(["paramValues"], fromNative(paramValues, Infinity)),
  ];
  const findings = await checkTemplates(fields, { [global]: MEMBERS[global] }, sandbox);
  if (findings.problems.length > 0) return findings;
  const unseen = fields.flatMap((field) =>
    [...new Set(expressionsIn(field).flatMap((one) => [...variablesOf(one)]))].flatMap((name) =>
      found(field.path, name !== global && `it reads ${name}, but only ${global} is seen here`),
    ),
  );
  const isFixed = key !== undefined && expressionsIn({ path: [], template: key }).length === 0;
  const fixedKey = found(["key"], isFixed && "it has no {{ }}, so every delivery would count as a repeat of the first");
  return {
    ...findings,
    problems: [...unseen, ...fixedKey, ...under(["paramValues"], await checkTemplatedValues(parameters, paramValues))],
  };
}

function found(path: Problem["path"], message: string | false | undefined): Problem[] {
  return message ? [{ path, message }] : [];
}
