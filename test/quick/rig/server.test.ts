import { beforeAll, describe, expect, test } from "vitest";
import { runViewSchema } from "../../../operator/api/http/schemas.ts";
import { computes, echoes, exits, runsOn, SUCCEEDS, useRig, withVariables } from "../../harness/rig/index.ts";
import { helm } from "../../harness/commands.ts";
import { RELEASE } from "../../harness/operator.ts";
import { chart } from "../../harness/paths.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("server");
const anyone = rig.server;
const here = `namespaces/${ns.name}`;
const all = async (events) => {
  const seen = [];
  for await (const event of events) seen.push(event);
  return seen;
};
let admin, ada, adaName, viewer;

beforeAll(async () => {
  const as = ({ authorization }) => anyone.with({ authorization });
  const users = await Promise.all([
    createUser(ns, "admin"),
    createUser(ns, "ada", [
      { resources: ["tasks"], verbs: ["execute"], resourceNames: ["echo", "deploy"] },
      { resources: ["taskruns"], verbs: ["create"] },
    ]),
    createUser(ns, "viewer", [{ resources: ["tasks", "taskruns"], verbs: ["get", "list"] }]),
  ]);
  [admin, ada, viewer] = users.map(as);
  adaName = users[1].username;
  await ns.task("echo", {
    allowCachedMaxAge: 600,
    parameters: [
      { slug: "value", type: "json" },
      { slug: "password", type: "shorttext", secret: true, required: false },
    ],
    ...withVariables(
      computes(async (pod) => [`password ${await pod.env("P")}`, `airplane_output_set ${await pod.env("V")}`]),
      {
        V: "{{params.value}}",
        P: "{{params.password}}",
      },
    ),
  });
  await ns.task("private", SUCCEEDS);
});

async function finish(caller, body) {
  const { json } = await caller.post(`${here}/runs`, body);
  expect(json).toHaveProperty("uid");
  await ns.waitForEnd(json.name);
  return json.name;
}

describe.concurrent("the API", () => {
  test("shows each caller the tasks that RBAC allows, and never their code", async () => {
    const names = async (caller) =>
      (await caller.get(`${here}/tasks`)).json.tasks.map((task) => [task.name, task.canExecute]);
    expect((await ada.get("me")).json).toMatchObject({ username: adaName, namespaces: [ns.name] });
    expect(await names(ada)).toContainEqual(["echo", true]);
    expect(Object.fromEntries(await names(ada))).not.toHaveProperty("private");
    expect(await names(viewer)).toEqual(
      expect.arrayContaining([
        ["echo", false],
        ["private", false],
      ]),
    );
    expect((await ada.get(`${here}/tasks/echo`)).text).not.toContain("{{params.value}}");
    expect((await ada.get(`${here}/tasks/private`)).status).toBe(403);
    expect((await ada.post(`${here}/runs`, { task: "private" })).json.error).toContain('the verb "execute"');
    expect((await viewer.post(`${here}/runs`, { task: "echo", params: { value: 1 } })).status).toBe(403);
  });

  test("keeps digits and key order from request to output, and a secret out of the run and its log", async () => {
    const value = '{"z":9007199254740993,"1":1.10}';
    const name = await finish(ada, `{"task":"echo","params":{"value":${value},"password":"hunter2-x"}}`);
    expect((await ada.get(`${here}/runs/${name}/output`)).text).toBe(value);
    const run = runViewSchema.parse((await ada.get(`${here}/runs/${name}`)).json);
    expect(run).toMatchObject({ phase: "Succeeded", runner: adaName, origin: "api", secretParams: ["password"] });
    expect(run.paramsText).toBe(`{"value":${value}}`);
    expect(JSON.stringify([await ns.getRun(name), await ns.podsOf(name)])).not.toContain("hunter2-x");
    expect((await ns.eventsOf(name)).filter(({ type }) => type === "Warning")).toEqual([]);
    expect(await all(ada.events(`${here}/runs/${name}/logs`))).toMatchObject([
      { text: "password ***" },
      { type: "end" },
    ]);
  });

  test("refuses bad requests before a run exists, and says why", async () => {
    const refusal = async (body) => (await admin.post(`${here}/runs`, body)).json;
    expect(await refusal({ task: "echo" })).toMatchObject({
      code: "InvalidParams",
      error: expect.stringContaining("params.value"),
    });
    expect(await refusal({ task: "nothing" })).toMatchObject({ code: "NotFound" });
    expect((await refusal({ task: "echo", allowCachedMaxAge: 172_801 })).error).toMatch(/allowCachedMaxAge.*172800/);
    expect((await refusal({ task: "private", taskSpec: SUCCEEDS })).error).toContain("taskSpec");
    expect((await refusal("{")).error).toContain("invalid JSON");
    for (const path of [`${here}/runs/%`, `${here}/runs?limit=0`]) expect((await admin.get(path)).status).toBe(400);
    for (const path of [`${here}/runs/a%2Fb`, "namespaces/A%20B/runs", "nothing"])
      expect((await admin.get(path)).json.code).toBe("NotFound");
  });

  test("always runs unless asked, and never gives another's result to someone who may not read it", async () => {
    const body = { task: "echo", params: { value: 77 } };
    const asking = { ...body, allowCachedMaxAge: 600 };
    const sourceOf = async (caller, request) => (await ns.getRun(await finish(caller, request))).status.cachedFrom;
    const first = await finish(admin, body);
    expect(await sourceOf(admin, asking)).toBe(first);
    const sdk = (caller) =>
      caller
        .with({ "x-airplane-env-slug": ns.name })
        .post("/v0/tasks/execute", { slug: "echo", paramValues: body.params });
    expect((await sdk(admin)).json).toEqual({ runID: first, isCached: true });
    const hers = (await sdk(ada)).json;
    expect(hers.isCached).toBe(false);
    expect((await ns.waitForEnd(hers.runID)).status.cachedFrom).toBeUndefined();
    expect(await sourceOf(admin, body)).toBeUndefined();
    expect(await sourceOf(ada, asking)).toBe(hers.runID);
    for (const part of ["", "/output", "/logs", "/watch"])
      expect((await ada.get(`${here}/runs/${first}${part}`)).status).toBe(403);
    expect((await ada.post(`${here}/runs/${first}/again`)).status).toBe(403);
    const listed = (await ada.get(`${here}/runs`)).json.runs;
    expect(new Set(listed.map(({ runner }) => runner))).toEqual(new Set([adaName]));
  });

  test("runs again with values laid over the old ones, and pages through a list newest first", async () => {
    await ns.task("paged", {
      allowCachedMaxAge: 600,
      parameters: [
        { slug: "a", type: "integer" },
        { slug: "b", type: "integer" },
      ],
      ...SUCCEEDS,
    });
    const names = [await finish(admin, { task: "paged", params: { a: 1, b: 2 } })];
    for (let count = 0; count < 4; count++)
      names.unshift((await admin.post(`${here}/runs/${names[0]}/again`, { allowCachedMaxAge: 600 })).json.name);
    const changed = (await admin.post(`${here}/runs/${names[0]}/again`, { params: { b: 3 } })).json;
    expect(changed.paramsText).toBe('{"a":1,"b":3}');
    const pages = [];
    for (let next = ""; next !== undefined;) {
      const { json } = await viewer.get(`${here}/runs?task=paged&limit=4${next && `&after=${next}`}`);
      pages.push(json.runs.map(({ name }) => name));
      next = json.next;
    }
    expect(pages).toEqual([[changed.name, ...names.slice(0, 3)], names.slice(3)]);
    expect((await viewer.get(`${here}/runs?task=paged&phase=Failed`)).json.runs).toEqual([]);
  });

  test("streams output past the status's 16 KiB, and the log, while the run is going; then cancels it", async () => {
    const rows = Array.from({ length: 2000 }, (_, at) => `{"z":9007199254740993,"i":${at + 1}}`);
    await ns.task(
      "rows",
      runsOn("begun", ...rows.map((row) => `airplane_output_append ${row}`), "airplane_output_set {"),
    );
    const { name } = (await admin.post(`${here}/runs`, { task: "rows" })).json;
    const [watch, log] = [
      viewer.events(`${here}/runs/${name}/watch`),
      viewer.events(`${here}/runs/${name}/logs?follow=true`),
    ];
    const expected = `[${rows}]`;
    const until = async (events, test) => {
      for (let next = await events.next(); !next.done; next = await events.next())
        if (test(next.value)) return next.value;
      throw new Error("the stream ended first");
    };
    await until(watch, (event) => event.text === expected);
    await until(log, (event) => event.text === "begun");
    expect(await until(log, (event) => event.type === "line")).toMatchObject({ kind: "warning" });
    expect((await ns.getRun(name)).status.phase).toBe("Running");

    expect((await viewer.post(`${here}/runs/${name}/cancel`)).status).toBe(403);
    expect((await admin.post(`${here}/runs/${name}/cancel`)).json.cancelRequested).toBe(true);
    expect((await all(watch)).slice(-2)).toMatchObject([{ run: { phase: "Cancelled" } }, { type: "end" }]);
    expect((await all(log)).at(-1)).toEqual({ type: "end" });
    expect((await viewer.get(`${here}/runs/${name}/output`)).text).toBe(expected);
  });

  test("gives task-backed options from the cache, and the controller holds a manifest to them", async () => {
    await ns.task("buckets", {
      allowCachedMaxAge: 600,
      parameters: [{ slug: "region", type: "shorttext" }],
      ...echoes('[{"label":"Logs","value":"{{params.region}}-logs"},"{{params.region}}-web"]'),
    });
    await ns.task("deploy", {
      parameters: [
        { slug: "bucket", type: "shorttext", options: { slug: "buckets", params: { region: "{{params.region}}" } } },
        { slug: "region", type: "shorttext", options: ["eu", "us"] },
      ],
      ...SUCCEEDS,
    });
    const ask = async (params) => (await ada.post(`${here}/tasks/deploy/options/bucket`, { params })).json;
    const run = async (name, params) => (await ns.run(name, { taskRef: { name: "deploy" }, params })).status;
    const options = [{ label: "Logs", valueText: '"eu-logs"' }, { valueText: '"eu-web"' }];
    expect(await ask({ region: "eu" })).toEqual({ options });
    expect(await ask({ region: "eu" })).toEqual({ options });
    expect(await ask({ region: "mars" })).toMatchObject({
      code: "OptionsFailed",
      error: expect.stringContaining("region"),
    });
    expect(
      (await ada.post(`${here}/runs`, { task: "deploy", params: { region: "eu", bucket: "us-web" } })).json.code,
    ).toBe("InvalidParams");

    const [good, bad] = await Promise.all([
      run("good", { region: "eu", bucket: "eu-web" }),
      run("bad", { region: "us", bucket: "eu-web" }),
    ]);
    expect(good.phase).toBe("Succeeded");
    expect(bad).toMatchObject({ reason: "InvalidParams", message: expect.stringContaining('"us-logs", "us-web"') });
    const lists = (await admin.get(`${here}/runs?task=buckets`)).json.runs;
    expect(lists.filter(({ cachedFrom }) => !cachedFrom)).toHaveLength(2);
    expect(lists.find(({ parent }) => parent === "good").cachedFrom).toBeDefined();
    expect((await ada.get(`${here}/runs?task=buckets`)).json.runs).toEqual([]);
  });

  test("fails a run whose options cannot be had, and one whose options need themselves", async () => {
    const chooser = (slug, params?) => ({
      parameters: [{ slug: "x", type: "shorttext", options: { slug, params } }],
      ...SUCCEEDS,
    });
    await Promise.all([
      ns.task("broken", exits(3)),
      ns.task("needy", chooser("broken")),
      ns.task("loop", chooser("loop", { x: "a" })),
    ]);
    const [needy, loop] = await Promise.all(
      ["needy", "loop"].map((name) => ns.run(name, { taskRef: { name }, params: { x: "a" } })),
    );
    expect(needy.status).toMatchObject({
      reason: "InvalidParams",
      message: expect.stringContaining("did not succeed"),
    });
    expect(loop.status).toMatchObject({ reason: "InvalidParams", message: expect.stringContaining("nested 10 deep") });
  });
});

test("the chart's Ingress is one that the API server accepts, and gives runs their URLs", async () => {
  const values = [
    "image.repository=x",
    "ingress.enabled=true",
    "ingress.host=tasks.example.com",
    "ingress.tlsSecret=tls",
  ];
  const render = (file) =>
    helm(["template", RELEASE, chart, "-n", ns.name, "--set", values.join(), "-s", `templates/${file}.yaml`]);
  const { spec } = JSON.parse(
    await ns.kubectl(["create", "--dry-run=server", "-o=json", "-f", "-"], { input: await render("ingress") }),
  );
  expect(spec.rules[0].http.paths[0].backend.service).toEqual({ name: RELEASE, port: { name: "http" } });
  expect(await render("deployment")).toContain('\\"url\\":\\"https://tasks.example.com\\"');
});
