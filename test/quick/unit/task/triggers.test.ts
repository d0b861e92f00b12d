import { describe, expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { describeTaskProblems } from "../../../../operator/task/check-task.ts";
import { checkTriggers } from "../../../../operator/task/triggers/check.ts";
import { planTrigger } from "../../../../operator/task/triggers/plan.ts";
import { versionOf } from "../../../../operator/task/version.ts";
import { sandbox } from "../../../fixtures/task.ts";

const parameters = [
  { slug: "text", type: "shorttext" },
  { slug: "count", type: "integer", required: false },
];
const paramValues = { text: "{{webhook.body.id}}" };
const HOOK = { scheme: "bearer", secret: { config: "token" }, paramValues };
const SUBSCRIPTION = { events: ["Failed"], paramValues: { text: "{{event.run.message}}" } };
const hook = (more) => ({ webhooks: { a: { ...HOOK, ...more } } });
const subscription = (more) => ({ subscriptions: { a: { ...SUBSCRIPTION, ...more } } });

describe("the check of triggers", () => {
  const check = (spec) => checkTriggers({ parameters, ...spec }, sandbox);

  test("passes sound ones", async () => {
    expect(await check({ ...hook({}), ...subscription({ tasks: ["a_b"] }) })).toEqual({ problems: [], warnings: [] });
    expect((await check({ parameters: undefined, webhooks: { a: {} } })).problems).toEqual([]);
  });

  test.each([
    [hook({ secret: undefined }), "webhooks.a.secret: the scheme bearer needs one"],
    [hook({ scheme: undefined }), "webhooks.a.scheme: a secret needs one"],
    [hook({ secret: { config: "a/b" } }), "webhooks.a.secret.config:"],
    [hook({ key: "webhook.body.id" }), "webhooks.a.key: it has no {{ }}"],
    [hook({ condition: "body.ref === 1" }), "webhooks.a.condition: it reads body, but only webhook is seen here"],
    [hook({ condition: "a ===" }), "webhooks.a.condition: SyntaxError"],
    [hook({ paramValues: {} }), "webhooks.a.paramValues.text: it is required"],
    [hook({ paramValues: { ...paramValues, cuont: "{{1}}" } }), "the nearest is count"],
    [hook({ paramValues: { ...paramValues, count: "many" } }), 'paramValues.count: "many" is not an integer'],
    [
      { ...hook({ scheme: undefined, secret: undefined }), requireRequests: true, allowSelfApprovals: false },
      "ask for a run unnamed",
    ],
    [{ webhooks: { "On Push": HOOK } }, "is not a slug"],
    [subscription({ tasks: ["nightly-backup"] }), 'subscriptions.a.tasks[0]: "nightly-backup" is not a slug'],
    [subscription({ tasks: [] }), "nothing would be heard"],
    [subscription({ paramValues }), "it reads webhook, but only event is seen here"],
  ])("finds a mistake (%#)", async (spec, said) => {
    expect(describeTaskProblems((await check(spec)).problems)).toContain(said);
  });

  test("warns of a member that no event has", async () => {
    const { warnings } = await check(subscription({ condition: "event.tpye" }));
    expect(describeTaskProblems(warnings)).toContain("the nearest is type");
  });
});

describe("a trigger's values", () => {
  const plan = (trigger, body) =>
    planTrigger(trigger, parameters, { webhook: parseExact(`{"body":${body}}`) }, sandbox);

  test("keep their digits, become text for a text parameter, and are never evaluated", async () => {
    const trigger = { paramValues: { ...paramValues, count: "{{webhook.body.id}}", absent: "{{webhook.body.no}}" } };
    const values = async (id) => stringifyExact((await plan(trigger, `{"id":${id}}`)).value.values);
    expect(await values("9007199254740993")).toBe('{"text":"9007199254740993","count":9007199254740993}');
    expect(await values('"{{1+1}}"')).toBe('{"text":"{{1+1}}","count":"{{1+1}}"}');
  });

  test("give no key that another delivery could share by mistake", async () => {
    const key = "{{webhook.body.a}}{{webhook.body.b}}";
    const keys = await Promise.all(['{"a":1,"b":23}', '{"a":12,"b":3}'].map((body) => plan({ key }, body)));
    expect(keys[0].value.key).not.toBe(keys[1].value.key);
    expect((await plan({ key }, '{"a":1}')).problem).toContain("key: {{webhook.body.b}} gave nothing");
  });
});

test("triggers are no part of a version, but for the parameter that a webhook with no scheme adds", () => {
  const version = (spec) => versionOf("a", { parameters, ...spec });
  expect(version({ ...hook({}), ...subscription({}) })).toEqual(version({}));
  const { spec, version: hash } = version({ webhooks: { a: {} } });
  expect(spec.parameters.at(-1)).toEqual({ slug: "webhook_payload", type: "json", required: false });
  expect(versionOf("a", spec).version).toBe(hash);
});
