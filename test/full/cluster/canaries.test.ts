// A distinct secret goes in by every route, through every kind, and must come out nowhere. Each begins with CANARY and
// has characters that tools escape, so a search for its ends finds it in any spelling.
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { isFinal } from "../../../operator/api/taskrun-status.ts";
import { DATABASE_PASSWORD, startDatabase } from "../../harness/databases.ts";
import { BUSYBOX, eventually, operatorLog, operatorMetrics, useNamespace } from "../../harness/index.ts";
import { resourceSecret, startApi } from "../../harness/mock-api.ts";
import { createUser, useServer } from "../../harness/server.ts";
import { manifest } from "../../fixtures/runbook-specs.ts";

const ns = useNamespace("canaries");
const anyone = useServer();
const here = `namespaces/${ns.name}`;
const canary = (route) => `CANARY-${route}'"\\é ${route}-YRANAC`;
const FOUND = new RegExp(`CANARY|YRANAC|${DATABASE_PASSWORD.slice(-4)}|airstrip-run\\.v1`);
let api, postgres;

beforeAll(async () => {
  // As some servers do, it quotes the request in its refusal. A body is the task's output, so that is left empty.
  const refuse = (response, { url }) => response.writeHead(500, `no ${url}`).end();
  [api, postgres] = await Promise.all([
    startApi(refuse, { inCluster: true }),
    startDatabase("postgres", { inCluster: true }),
  ]);
});
afterAll(() => Promise.all([api?.close(), postgres?.stop()]));

const parameters = [
  { slug: "token", type: "shorttext", secret: true },
  { slug: "login", type: "json", secret: true },
  { slug: "db", type: "configvar", options: ["DB"] },
];
const values = { token: canary("parameter"), login: { user: { password: canary("member") } }, db: "DB" };
const common = { parameters, configs: ["KEY"], resources: ["api", "db"] };
const envVars = { KEY: { config: "KEY" }, MEMBER: "{{params.login.user.password}}", TOKEN: "{{params.token}}" };
const SHELL = 'env; set -x; : "$KEY" "$MEMBER" "$TOKEN" "$AIRPLANE_TOKEN"; exit 1';
const request = {
  urlParams: { a: "{{params.token}}", b: "{{configs.KEY}}" },
  headers: { "X-Key": "{{encodeURIComponent(params.db.value)}}" },
};
const TASKS = {
  docker: {
    docker: {
      image: BUSYBOX,
      entrypoint: ["sh", "-c", `echo "$0"; ${SHELL}`],
      command: ["{{params.db.value}}"],
      envVars,
    },
  },
  shell: { retries: 1, shell: { source: SHELL, envVars } },
  warm: { warm: { size: 1 }, shell: { source: SHELL, envVars } },
  python: {
    python: {
      envVars,
      source: `import json, os\ndef main(p):\n  print(p, os.environ, json.dumps(p))\n  raise ValueError(f"{p} {p['login']['user']['password']}")`,
    },
  },
  node: {
    node: {
      envVars,
      source: `import airplane from "airplane";
      export default async (p) => {
        console.log(p, p.login, process.env);
        const member = p.login.user.password;
        await Promise.allSettled([
          airplane.execute("child", { db: p.db, text: "with " + p.token, all: { member, key: process.env.KEY, own: process.env.AIRPLANE_TOKEN } }),
          airplane.execute("child", { db: p.db, text: [member] }).catch(console.log),
          airplane.sql.query("db", "SELECT :n::int", { args: { n: member } }).catch(console.log),
          airplane.rest.request("api", "GET", "/", { urlParams: { member } }).catch(console.log),
        ]);
        throw new Error(JSON.stringify(p) + member);
      }`,
    },
  },
  sql: { sql: { resource: "db", source: "SELECT :n::int", queryArgs: { n: "{{params.login.user.password}}" } } },
  rest: { rest: { resource: "api", method: "GET", path: "/", ...request } },
  graphql: {
    graphql: {
      resource: "graph",
      operation: "query($v: String) { a(v: $v) }",
      variables: { v: "{{params.token}}" },
      ...request,
    },
  },
  template: { docker: { image: BUSYBOX, command: ["{{JSON.parse(params.login.user.password)}}"] } },
  options: {
    parameters: [
      ...parameters,
      {
        slug: "pick",
        type: "shorttext",
        default: "x",
        options: { slug: "child", params: { db: "{{params.db}}", text: "{{params.token}}", all: "{{params.login}}" } },
      },
    ],
    docker: { image: BUSYBOX, command: ["true"] },
  },
};
const CHILD = {
  parameters: [parameters[2], { slug: "text", type: "shorttext" }, { slug: "all", type: "json", required: false }],
  python: { source: "def main(p):\n  print(p)\n  raise KeyError(p['text'])" },
};
const BLOCKS = [
  { slug: "said", note: { content: "{{params.token}} {{params.login.user.password}} {{configs.KEY}} {{params.db}}" } },
  {
    slug: "inline",
    task: { taskSpec: { docker: { image: BUSYBOX, command: ["echo", "{{params.token}} {{configs.KEY}}"] } } },
  },
  {
    slug: "called",
    task: { taskRef: { name: "child" }, params: { db: "{{params.db}}", text: "{{configs.KEY}}", all: "{{params}}" } },
  },
];

test("no object, event, log, reply or metric has any of them", async () => {
  const config = {
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "keys", labels: { "airstrip.dev/config": "true" } },
  };
  await Promise.all([
    ns.objects.create({ ...config, stringData: { KEY: canary("config"), DB: canary("configvar") } }),
    ns.objects.create(resourceSecret("db", "postgres", { url: postgres.url, password: DATABASE_PASSWORD })),
    ns.objects.create(resourceSecret("api", "rest", { url: api.url, token: "CANARY-resource-YRANAC" })),
    ns.objects.create(resourceSecret("graph", "graphql", { url: api.url, token: "CANARY-graph-YRANAC" })),
    ns.objects.create(manifest("Runbook", "book", { parameters, configs: ["KEY"], blocks: BLOCKS })),
    ns.task("child", CHILD),
    ...Object.entries(TASKS).map(([name, spec]) => ns.task(name, { ...common, ...spec })),
  ]);
  const admin = anyone.with({
    authorization: (await createUser(ns, "admin", [{ resources: ["*"], verbs: ["*"] }])).authorization,
  });
  const seen = new Map();
  const keep = (where, text) => void seen.set(`${where} (${seen.size})`, text);
  const ask = async (path, body?) => {
    const { text, status } = await (body ? admin.post(`${here}/${path}`, body) : admin.get(`${here}/${path}`));
    keep(path, text);
    return status;
  };
  const posts = Object.keys(TASKS).map((task) => ["runs", { task, params: values }]);
  posts.push(["runbook-runs", { runbook: "book", params: values }], ["tasks/options/options/pick", { params: values }]);
  posts.push(["runs", { task: "python", params: { ...values, token: [canary("refused")] } }]);
  await Promise.all(posts.map(([path, body]) => ask(path, body)));

  const runs = await eventually(
    async () => {
      const [all, books] = [await ns.objects.list("taskruns"), await ns.objects.list("runbookruns")];
      const isOver = ({ status }) =>
        isFinal(status.phase) && (status.logRef || !status.startedAt || status.phase === "Succeeded");
      return all.every(isOver) && books.every(({ status }) => isFinal(status.phase)) && all;
    },
    { timeout: 240_000, interval: 500 },
  );
  const logs = {};
  for (const { metadata, status } of runs) {
    for (const part of ["", "/params", "/output", "/watch", "/logs?protocol=true"])
      await ask(`runs/${metadata.name}${part}`);
    logs[status.task.slug] = [...seen.values()].at(-1);
  }
  const [book] = await ns.objects.list("runbookruns");
  for (const path of ["runs", "tasks", "runbook-runs", `runbook-runs/${book.metadata.name}`])
    expect(await ask(path)).toBe(200);
  for (const plural of ["tasks", "taskruns", "runbooks", "runbookruns", "pods", "events", "configmaps"])
    for (const object of await ns.objects.list(plural)) {
      keep(`${plural}/${object.metadata.name}`, JSON.stringify(object));
      const packed = object.binaryData?.["part.gz"];
      if (packed) keep(`stored in ${object.metadata.name}`, gunzipSync(Buffer.from(packed, "base64")).toString());
    }
  for (const { metadata } of await ns.objects.list("secrets"))
    keep(`secrets/${metadata.name}`, JSON.stringify(metadata));
  keep(
    "the operator's log",
    (await operatorLog())
      .split("\n")
      .filter((line) => line.includes(ns.name) || /CANARY|YRANAC/.test(line))
      .join("\n"),
  );
  keep("the metrics", await operatorMetrics());

  const leaks = [...seen]
    .filter(([, text]) => FOUND.test(text))
    .map(([where, text]) => `${where}: ${text.substr(Math.max(0, text.search(FOUND) - 80), 200)}`);
  expect(leaks).toEqual([]);
  // The secrets did go everywhere: each task that prints them has masks in its log, and the mock API was sent them.
  expect(book.status.blocks.map(({ state }) => state)).toEqual(["Succeeded", "Succeeded", "Failed"]);
  expect(runs.filter(({ status }) => status.task.slug === "child" && status.reason === "Error")).toHaveLength(4);
  for (const slug of ["docker", "shell", "warm", "python", "node", "sql", "child", "inline", "airplane_sql_query"])
    expect(logs[slug], slug).toContain("***");
  expect(api.requests.filter(({ url }) => url.includes("CANARY"))).toHaveLength(3);
  expect(runs.find(({ status }) => status.task.slug === "template").status.reason).toBe("TemplateError");
});
