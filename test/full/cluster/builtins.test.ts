// The built-in kinds in real pods. test/full/programs has their details, as local processes.
import { createHash } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { eventually, eventuallyPasses, useNamespace } from "../../harness/index.ts";
import { answerGraphql, answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { fullPool } from "../../harness/warm.ts";

const ns = useNamespace("builtins", { "pod-security.kubernetes.io/enforce": "restricted" });
const TOKEN = "t0ken-for-billing";
let postgres, mysql, billing, tracker;

beforeAll(async () => {
  const inCluster = { inCluster: true };
  const tickets = answerGraphql("type Ticket { title: String } type Query { tickets(labels: [String!]!): [Ticket] }", {
    tickets: ({ labels }) => labels.map((title) => ({ title })),
  });
  [postgres, mysql, billing, tracker] = await Promise.all([
    startDatabase("postgres", inCluster),
    startDatabase("mysql", inCluster),
    startApi(answerJson('{"id":9007199254740993}', 201), inCluster),
    startApi(tickets, inCluster),
  ]);
  const customers = "CREATE TABLE customers (id int, name text); INSERT INTO customers VALUES (1, 'Ada'), (2, 'Grace')";
  await Promise.all([
    postgres.query(customers),
    mysql.query(customers),
    ns.objects.create(resourceSecret("shop-db", "postgres", { url: postgres.url, password: DATABASE_PASSWORD })),
    ns.objects.create(resourceSecret("unattached", "postgres", { url: postgres.url, password: DATABASE_PASSWORD })),
    ns.objects.create(resourceSecret("billing", "rest", { url: `${billing.url}/v1`, token: TOKEN })),
    ns.objects.create(resourceSecret("tracker", "graphql", { url: tracker.url })),
  ]);
});
afterAll(() => Promise.all([postgres?.stop(), mysql?.stop(), billing?.close(), tracker?.close()]));

const query = (source, more) => ({ taskSpec: { sql: { resource: "shop_db", source, ...more } } });

async function outputOf(name) {
  const { status } = await ns.waitForPhase(name, "Succeeded");
  expect(status.conditions).toContainEqual(expect.objectContaining({ type: "OutputComplete", status: "True" }));
  return (await ns.airstrip(["output", name])).stdout.trim();
}

describe.concurrent("the built-in kinds", () => {
  test("a query on a reused pod has a session of its own", async () => {
    const source = "CREATE TEMP TABLE mine AS SELECT :n::int AS n; SELECT n FROM mine";
    const sql = { resource: "shop_db", source, queryArgs: { n: "{{params.n}}" } };
    await ns.task("often", { parameters: [{ slug: "n", type: "integer" }], warm: { size: 1, runsPerPod: 9 }, sql });
    const [pod] = await fullPool(ns, "often", 1);
    for (const n of [1, 2]) {
      const { status } = await ns.run(`often-${n}`, { taskRef: { name: "often" }, params: { n } });
      expect([status.podName, Object.values(status.output).at(-1)]).toEqual([pod, [{ n }]]);
    }
  });

  test("100,000 rows arrive whole", async () => {
    await ns.start("many", query("SELECT n, md5(n::text) AS hash FROM generate_series(1, 100000) n"));
    const { Q1: rows } = JSON.parse(await outputOf("many"));
    expect(rows.length).toBe(100_000);
    expect(rows.findIndex(({ n, hash }, index) => n !== index + 1 || hash.length !== 32)).toBe(-1);
  });

  test("a reply or a cell too large for one command arrives as a file, and past the store's limit fails the run", async ({
    onTestFinished,
  }) => {
    const csv = "1,Zoë\n".repeat(800_000);
    const answer = (out, { url }) => out.setHeader("content-type", "text/csv").end(csv.repeat(Number(url.slice(1))));
    const api = await startApi(answer, { inCluster: true });
    onTestFinished(() => api.close());
    await ns.objects.create(resourceSecret("reports", "rest", { url: api.url }));
    const get = (path) => ({ taskSpec: { rest: { resource: "reports", method: "GET", path } } });
    await ns.start("reply", get("/1"));
    await ns.start("huge-reply", get("/4"));
    await ns.start("cell", query("SELECT 1 AS id, repeat(E'1,Zoë\\n', 800000) AS body"));
    const files = [JSON.parse(await outputOf("reply")).response, JSON.parse(await outputOf("cell")).Q1[0].body];
    expect(files.map(({ url }) => url.split("/").at(-1))).toEqual(["response.csv", "Q1.0.body.txt"]);
    const source = files.map(({ url }) => `echo "airplane_output_append \\"$(curl -sf '${url}' | md5sum)\\""`);
    const { status } = await ns.run("download", { taskSpec: { shell: { source: source.join("\n") } } });
    expect(status.output).toEqual(files.map(() => `${createHash("md5").update(csv).digest("hex")}  -`));
    expect((await ns.waitForPhase("huge-reply", "Failed")).status.message).toContain("S3 takes more");
  });

  test("a run waits for its resource, and a read-only transaction refuses its write", async () => {
    await ns.start("early", query("DELETE FROM customers", { resource: "late_db", transactionMode: "readOnly" }));
    await ns.waitForRun("early", ({ status }) => status.message?.includes("create a Secret named late-db"));
    await ns.objects.create(resourceSecret("late-db", "mysql", { url: mysql.url, password: DATABASE_PASSWORD }));
    const { status } = await ns.waitForPhase("early", "Failed");
    expect(status.message).toContain("Q1: Cannot execute statement in a READ ONLY transaction");
    expect(await mysql.query("SELECT count(*) FROM customers")).toBe("2");
  });

  const SDK_CALLS = {
    node: `
      import airplane from "airplane";
      export default async () => {
        const runs = await Promise.all([
          airplane.sql.query("db", "SELECT name, '{{1}}' AS text FROM customers WHERE id = :id", { args: { id: 2 } }),
          airplane.rest.request("web", "POST", "/node?a=1", { body: { b: "{{1}}" }, headers: { "X-Key": "hush-hush" } }),
          airplane.graphql.request("api", "query ($l: [String!]!) { tickets(labels: $l) { title } }", { variables: { l: ["x"] } }),
        ]);
        process.env.AIRPLANE_RESOURCES = JSON.stringify({ db: { id: "unattached" } });
        return [...runs.map(({ output }) => output), await airplane.sql.query("db", "SELECT 1").catch(String)];
      };`,
    python: `
import airplane, os
def main(params):
    runs = [
        airplane.sql.query("db", "SELECT name, '{{1}}' AS text FROM customers WHERE id = :id", {"id": 2}),
        airplane.rest.request("web", "POST", "/python?a=1", body={"b": "{{1}}"}, headers={"X-Key": "hush-hush"}),
        airplane.graphql.request("api", "query ($l: [String!]!) { tickets(labels: $l) { title } }", {"l": ["x"]}),
    ]
    os.environ["AIRPLANE_RESOURCES"] = '{"db": {"id": "unattached"}}'
    try:
        airplane.sql.query("db", "SELECT 1")
    except Exception as error:
        return [run.output for run in runs] + [str(error)]`,
  };

  test.each(["node", "python"])("the %s SDK's built-ins work, on attached resources only", async (kind) => {
    const resources = { db: "shop_db", web: "billing", api: "tracker" };
    await ns.task(kind, { resources, [kind]: { source: SDK_CALLS[kind] } });
    await ns.start(kind, { taskRef: { name: kind } });
    expect(JSON.parse(await outputOf(kind))).toEqual([
      { Q1: [{ name: "Grace", text: "{{1}}" }] },
      { status_code: 201, response: { id: expect.any(Number) } },
      { data: { tickets: [{ title: "x" }] } },
      expect.stringContaining('the resource "unattached" is not attached to this task'),
    ]);
    expect(billing.requests.find(({ url }) => url === `/v1/${kind}?a=1`)).toMatchObject({
      body: '{"b":"{{1}}"}',
      headers: { "x-key": ["hush-hush"], "content-type": ["application/json"] },
    });
    const children = (await ns.objects.list("taskruns")).filter(({ spec }) => spec.parent?.name === kind);
    expect([children.length, JSON.stringify(children).includes("hush")]).toEqual([3, false]);
  });

  test("an SDK's lists and dates are bound as a task's are, in MySQL too", async () => {
    await ns.objects.create(
      resourceSecret("sdk-db", "mysql", { url: `jdbc:${mysql.url}`, password: DATABASE_PASSWORD }),
    );
    const script = `CREATE TEMPORARY TABLE seen (name text, at datetime);
      INSERT INTO seen SELECT name, :at FROM customers WHERE id NOT IN (:skip); SELECT * FROM seen WHERE at = :at`;
    const sources = {
      node: `import airplane from "airplane";
        export default async () =>
          (await airplane.sql.query("db", \`${script}\`, { args: { at: new Date(1e12), skip: [1, 3] } })).output.Q3;`,
      python: `import airplane, datetime
def main(params):
    at = datetime.datetime.fromtimestamp(1e9, datetime.timezone.utc)
    return airplane.sql.query("db", """${script}""", {"at": at.isoformat(), "skip": [1, 3]}).output["Q3"]`,
    };
    const at = (await mysql.query("SELECT FROM_UNIXTIME(1000000000)")).replace(" ", "T");
    const outputs = Object.entries(sources).map(async ([kind, source]) => {
      await ns.start(`lists-${kind}`, { taskSpec: { resources: { db: "sdk_db" }, [kind]: { source } } });
      return JSON.parse(await outputOf(`lists-${kind}`));
    });
    expect(await Promise.all(outputs)).toEqual([[{ name: "Grace", at }], [{ name: "Grace", at }]]);
  });

  test("a cached result is used until its resource changes", async () => {
    await ns.objects.create(resourceSecret("cached", "rest", { url: billing.url }));
    await ns.task("cached", { allowCachedMaxAge: 600, rest: { resource: "cached", method: "GET", path: "/" } });
    let count = 0;
    const source = async () => (await ns.run(`cached-${++count}`, { taskRef: { name: "cached" } })).status.cachedFrom;
    expect([await source(), await source()]).toEqual([undefined, "cached-1"]);
    await ns.objects.patch("secrets", "cached", { stringData: { url: `${billing.url}/moved` } });
    await eventually(async () => (await source()) === undefined);
    expect(billing.requests.map(({ url }) => url)).toContain("/moved/");
  });

  test("a cancel stops the query", async () => {
    const sleepers = () => postgres.query("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
    await ns.start("slow", query("SELECT pg_sleep(600)"));
    await eventually(async () => (await sleepers()) === "1");
    await ns.objects.patch("taskruns", "slow", { spec: { cancel: true } });
    await ns.waitForPhase("slow", "Cancelled");
    expect(await sleepers()).toBe("0");
  });

  test("a template pasted into SQL text is a warning on the Task", async () => {
    await ns.task("pasted", {
      parameters: [{ slug: "id", type: "shorttext" }],
      ...query("SELECT {{params.id}}").taskSpec,
    });
    await eventuallyPasses(async () => {
      expect((await ns.objects.get("tasks", "pasted")).status.warnings).toEqual([
        expect.stringContaining("would run as code"),
      ]);
    });
  });
});
