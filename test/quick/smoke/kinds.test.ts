// One run of each kind of task, in a real pod.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { inline, outputComplete, outputOf } from "../../fixtures/specs.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { checkout, operatorLog, useNamespace } from "../../harness/index.ts";
import { answerGraphql, answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { SLACK_TOKEN, startSlack } from "../../harness/slack.ts";

const ns = useNamespace("kinds");
const builtins = useNamespace("builtin-kinds", { "pod-security.kubernetes.io/enforce": "restricted" });
const TEXT = `Zoë "Z" O'Brien \\n \\ $(id) $$ 😀`;

test.concurrent("the README's example prints what it shows, and greets any name", async () => {
  const [, input] = /^```yaml\n(.*?)^```/ms.exec(readFileSync(join(checkout, "README.md"), "utf8"));
  await ns.kubectl(["apply", "-f", "-"], { input });
  await ns.kubectl(["wait", "arun/greet-ada", "--for=condition=Ready", "--timeout=120s"]);
  expect(await outputOf(ns, "greet-ada")).toBe('{"greeting":"Hello, Ada","length":3}');
  const { status } = await ns.run("any", { taskRef: { name: "greet" }, params: { name: TEXT } });
  expect(status.output).toEqual({ greeting: `Hello, ${TEXT}`, length: [...TEXT].length });
});

test.concurrent(
  "a docker task gets its argument as it was given, and its output keeps its digits and order",
  async () => {
    const value = '{"z":"$(HOME) $$","1":9007199254740993,"a":1.10}';
    const { taskSpec } = inline('echo "airplane_output_set $0"', { parameters: [{ slug: "value", type: "json" }] });
    taskSpec.docker.command.push("{{params.value}}");
    await ns.run("docker", { taskSpec, paramsText: `{"value":${value}}` });
    expect(await outputOf(ns, "docker")).toBe(value);
  },
);

test.concurrent.for([
  ["shell", 'airstrip-output set text="$PARAM_TEXT" next:=$((PARAM_COUNT + 1))'],
  ["node", "export default ({ text, count }) => ({ text, next: count + 1 })"],
  ["python", "def main(text: str, count: int):\n  return {'text': text, 'next': count + 1}"],
])("a %s task gets typed parameters, and its launcher proves its output", async ([kind, source]) => {
  const parameters = [
    { slug: "text", type: "longtext" },
    { slug: "count", type: "integer" },
  ];
  const run = await ns.run(kind, { taskSpec: { parameters, [kind]: { source } }, params: { text: TEXT, count: "41" } });
  expect([run.status.output, outputComplete(run).reason]).toEqual([{ text: TEXT, next: 42 }, "Verified"]);
});

describe.concurrent("a built-in kind", () => {
  const TOKEN = "t0ken-for-billing";
  let postgres, billing, tracker, slack;

  beforeAll(async () => {
    const inCluster = { inCluster: true };
    const schema = "type Ticket { title: String } type Query { tickets(labels: [String!]!): [Ticket] }";
    [postgres, billing, tracker, slack] = await Promise.all([
      startDatabase("postgres", inCluster),
      startApi(answerJson('{"id":9007199254740993}', 201), inCluster),
      startApi(answerGraphql(schema, { tickets: ({ labels }) => labels.map((title) => ({ title })) }), inCluster),
      startSlack(inCluster),
    ]);
    await postgres.query(
      "CREATE TABLE customers (id int, name text); INSERT INTO customers VALUES (1, 'Ada'), (2, 'Grace')",
    );
    for (const resource of [
      resourceSecret("shop-db", "postgres", { url: postgres.url, password: DATABASE_PASSWORD }),
      resourceSecret("billing", "rest", { url: `${billing.url}/v1`, token: TOKEN }),
      resourceSecret("tracker", "graphql", { url: tracker.url }),
      resourceSecret("team-slack", "slack", slack.bot),
    ])
      await builtins.objects.create(resource);
  });
  afterAll(() => Promise.all([postgres?.stop(), billing?.close(), tracker?.close(), slack?.close()]));

  async function expectSuccessWithoutLeak(name) {
    const run = await builtins.waitForPhase(name, "Succeeded");
    const pods = await builtins.podsOf(name);
    const seen = JSON.stringify([pods, run, await builtins.eventsOf(name), await operatorLog()]);
    const leaked = [TOKEN, "w0rd", SLACK_TOKEN].filter((credential) => seen.includes(credential));
    expect([pods.length, outputComplete(run).status, leaked]).toEqual([1, "True", []]);
  }

  test.for([
    ["sql", "find-ada", '{"Q1":[{"id":1,"name":"Ada"}]}'],
    ["rest", "refund-1042", '{"status_code":201,"response":{"id":9007199254740993}}'],
    ["graphql", "urgent-bugs", '{"data":{"tickets":[{"title":"bug"},{"title":"urgent"}]}}'],
  ])("runs the %s example, with no credential in its pod, status or events", async ([kind, name, output]) => {
    await builtins.kubectl(["apply", "-f", `examples/${kind}.yaml`]);
    await expectSuccessWithoutLeak(name);
    expect(await outputOf(builtins, name)).toBe(output);
    if (kind !== "rest") return;
    expect(billing.requests).toMatchObject([
      {
        url: "/v1/charges/ch_1042/refunds",
        body: '{"amount":500}',
        headers: { authorization: [`Bearer ${TOKEN}`], "idempotency-key": [name] },
      },
    ]);
  });

  test("posts to Slack once", async () => {
    await builtins.start("post", { taskSpec: { slack: { resource: "team_slack", channel: "ops", message: "Done" } } });
    await expectSuccessWithoutLeak("post");
    expect(slack.messages).toMatchObject([{ channel: "ops", text: "Done" }]);
  });
});
