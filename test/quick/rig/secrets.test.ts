// What one person, or one run, can learn of another's.
import { expect, test } from "vitest";
import { manifest, startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import {
  computes,
  eventuallyPasses,
  RUNS_ON,
  setOutput,
  SUCCEEDS,
  useRig,
  withVariables,
} from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("secrets");
const here = `namespaces/${ns.name}`;

const secret = (name, labels, stringData) =>
  ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata: { name, labels }, stringData });
const PASSWORD = "CANARY-config-7f3a";
const addConfig = () => secret("keys", { "airstrip.dev/config": "true" }, { DB: PASSWORD }).then(() => rig.settle());
const RUNNER = [
  { resources: ["taskruns"], verbs: ["create"] },
  { resources: ["tasks"], verbs: ["execute"] },
];
async function person(name, rules = RUNNER) {
  const { username, authorization } = await createUser(ns, name, rules);
  const apply = (run, spec, metadata?) =>
    ns.objects.as(username).create(manifest("TaskRun", run, { runner: username, ...spec }, metadata));
  return { username, apply, server: rig.server.with({ authorization }) };
}
/** Its output is whether the variable has the password. */
const receives = (template) =>
  withVariables(
    computes(async (pod) => [setOutput((await pod.env("V")).includes(PASSWORD))]),
    { V: template },
  );
const DB = { slug: "db", type: "configvar", options: ["DB"] };

test("a child gets what its parent passes on, but only names are stored of config variables, and nothing of secrets", async () => {
  await addConfig();
  await ns.task("by-name", { parameters: [DB], ...receives("{{params.db.value}}") });
  await ns.task("by-text", {
    parameters: [
      { slug: "url", type: "shorttext" },
      { slug: "note", type: "shorttext" },
    ],
    ...receives("{{params.url}}"),
  });
  await ns.task("by-json", { parameters: [{ slug: "all", type: "json" }], ...receives("{{params.all}}") });
  await ns.start("parent", { taskSpec: { ...RUNS_ON, parameters: [DB] }, params: { db: "DB" } });
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, "parent") });
  await rig.settle();
  const db = { __airplaneType: "configvar", name: "DB", value: PASSWORD };
  for (const [slug, paramValues, stored] of [
    ["by_name", { db }, { db: "DB" }],
    ["by_text", { url: `postgres://app:${PASSWORD}@db`, note: "open" }, { note: "open" }],
    ["by_json", { all: { params: { db } } }, undefined],
  ]) {
    const run = await ns.waitForEnd((await sdk.post("/v0/tasks/execute", { slug, paramValues })).json.runID);
    expect([run.status.output, run.spec.params]).toEqual([true, stored]);
    expect(JSON.stringify([run, await ns.podsOf(run.metadata.name)])).not.toContain("CANARY");
  }

  await ns.task("keyed", {
    ...RUNS_ON,
    parameters: [{ slug: "key", type: "shorttext" }],
    concurrencyKey: "{{params.key}}",
  });
  // A slug is looked up in the operator's cache.
  await rig.settle();
  const { runID } = (await sdk.post("/v0/tasks/execute", { slug: "keyed", paramValues: { key: PASSWORD } })).json;
  expect(JSON.stringify(await ns.waitForPhase(runID, "Running"))).not.toContain("CANARY");
  await ns.start("same-key", { taskRef: { name: "keyed" }, params: { key: PASSWORD } });
  await ns.waitForPhase("same-key", "Queued");
  for (const name of [runID, "same-key", "parent"]) await rig.finish(ns, name);
});

test("a runbook's block takes a config variable whole", async () => {
  await addConfig();
  const task = { taskSpec: { parameters: [DB], ...receives("{{params.db.value}}") }, params: { db: "{{params.db}}" } };
  await ns.task("block", task.taskSpec);
  const blocks = [{ slug: "only", task: { taskRef: { name: "block" }, params: task.params } }];
  await startRunbook(ns, "book", { parameters: [DB], blocks }, { params: { db: "DB" } });
  const { status, spec } = await ns.getRun((await waitForRunbook(ns, "book")).blocks[0].taskRun.name);
  expect([status.output, spec.params]).toEqual([true, { db: "DB" }]);
});

test("a labelled Secret fills only a secret parameter", async () => {
  const parameters = [
    { slug: "token", type: "shorttext", secret: true },
    { slug: "tag", type: "shorttext" },
  ];
  await ns.task("release", { ...SUCCEEDS, parameters });
  for (const slug of ["release", "runbook.release"])
    await secret(slug, { "airstrip.dev/params-for": slug }, { token: "CANARY" });
  const both = (name) => ({
    token: { secretKeyRef: { name, key: "token" } },
    tag: { secretKeyRef: { name, key: "token" } },
  });
  const refused = {
    reason: "InvalidParams",
    message: expect.stringMatching(/^paramsFrom.tag: .* only a secret parameter/),
  };
  expect((await ns.run("stolen", { taskRef: { name: "release" }, paramsFrom: both("release") })).status).toMatchObject(
    refused,
  );
  await startRunbook(
    ns,
    "release",
    { parameters, blocks: [{ slug: "n", note: { content: "x" } }] },
    { paramsFrom: both("runbook.release") },
  );
  expect(await waitForRunbook(ns, "release")).toMatchObject(refused);
  const fair = { taskRef: { name: "release" }, params: { tag: "v1" }, paramsFrom: { token: both("release").token } };
  expect((await ns.run("fair", fair)).status.phase).toBe("Succeeded");
});

test("by manifest too, whoever cannot read all runs hits only their own", async () => {
  await ns.task(
    "payslip",
    computes(async (pod) => [setOutput(await pod.env("AIRPLANE_RUNNER_ID"))]),
  );
  const [ada, bob] = [await person("ada"), await person("bob")];
  const lead = await person("lead", [...RUNNER, { resources: ["taskruns"], verbs: ["get"] }]);
  const cached = { taskRef: { name: "payslip" }, allowCachedMaxAge: 600 };
  const result = async (who, name) => {
    await who.apply(name, cached);
    const { output, cachedFrom } = (await ns.waitForEnd(name)).status;
    return [output, cachedFrom];
  };
  expect(await result(ada, "ada-1")).toEqual([ada.username, undefined]);
  expect(await result(bob, "bob-1")).toEqual([bob.username, undefined]);
  expect(await result(ada, "ada-2")).toEqual([ada.username, "ada-1"]);
  expect(await result(lead, "lead-1")).toEqual([bob.username, "bob-1"]);
  const wide = { annotations: { "airstrip.dev/cache-scope": "namespace" } };
  await expect(ada.apply("ada-3", cached, wide)).rejects.toThrow('needs the verb "get"');
  await lead.apply("lead-2", cached, wide);
});

test("a list's task never runs with a value that validate refuses, from the form or from a run", async () => {
  const asked = [];
  const list = computes(async (pod) => (asked.push(await pod.env("TEAM")), [setOutput([`${asked.at(-1)}-account`])]));
  await ns.task("accounts", {
    parameters: [{ slug: "team", type: "shorttext" }],
    ...withVariables(list, { TEAM: "{{params.team}}" }),
  });
  const parameters = [
    { slug: "account", type: "shorttext", options: { slug: "accounts", params: { team: "{{params.team}}" } } },
    { slug: "team", type: "shorttext", validate: '!run.runner.id.endsWith(":" + params.team) && "only your own team"' },
  ];
  await ns.task("pick", { ...SUCCEEDS, parameters });
  const red = await person("red");
  await rig.settle();
  const options = (team) => red.server.post(`${here}/tasks/pick/options/account`, { params: { team } });
  expect((await options("blue")).json).toMatchObject({
    code: "OptionsFailed",
    error: expect.stringContaining("only your own team"),
  });
  await red.apply("prying", { taskRef: { name: "pick" }, params: { team: "blue", account: "?" } });
  expect((await ns.waitForEnd("prying")).status).toMatchObject({
    reason: "InvalidParams",
    message: "params.team: only your own team",
  });
  expect((await options("red")).json.options).toEqual([{ valueText: '"red-account"' }]);
  expect(asked).toEqual(["red"]);
});

test("someone whose binding is removed is locked out of their own runs", { timeout: 60_000 }, async () => {
  await ns.task("long", RUNS_ON);
  const leaver = await person("leaver");
  await leaver.apply("mine", { taskRef: { name: "long" } });
  const tries = async () => {
    const reads = await Promise.all(
      ["", "/output", "/logs", "/params"].map((part) => leaver.server.get(`${here}/runs/mine${part}`)),
    );
    return [...reads.map(({ status }) => status), (await leaver.server.get(`${here}/runs`)).json.runs.length];
  };
  await ns.waitForPhase("mine", "Running");
  expect(await tries()).toEqual([200, 200, 200, 200, 1]);
  await ns.objects.delete("rolebindings", "leaver");
  // Otherwise it would take the 10 s for which answers are remembered.
  await eventuallyPasses(() => expect(ns.objects.as(leaver.username).list("limitranges")).rejects.toThrow("forbidden"));
  await rig.restart();
  expect(await tries()).toEqual([403, 403, 403, 403, 0]);
  expect((await leaver.server.post(`${here}/runs/mine/cancel`)).status).toBe(403);
  await rig.finish(ns, "mine");
});

test("through a rotation of the signing key, running tasks, links and the cache go on, and then the old key is worthless", async () => {
  const admin = rig.server.with({ authorization: (await createUser(ns, "admin")).authorization });
  await ns.task("cached", { ...SUCCEEDS, allowCachedMaxAge: 600 });
  await ns.run("source", { taskRef: { name: "cached" } });
  const started = async (name) => {
    await ns.start(name, { taskSpec: RUNS_ON });
    return rig.server.with({ "x-airplane-token": await runTokenOf(ns, name) });
  };
  const old = await started("before");
  await rig.settle();
  const { upload, readOnlyURL, writeOnlyURL } = (await old.post("/v0/uploads/create", { fileName: "a", sizeBytes: 4 }))
    .json;
  await rig.server.send("PUT", writeOnlyURL, "data");
  const hit = async (sdk) => (await sdk.post("/v0/tasks/execute", { slug: "cached" })).json;
  const fromCache = { runID: "source", isCached: true };
  expect(await hit(old)).toEqual(fromCache);

  await rig.restart({ signingKeys: [2, 1] });
  const fresh = await started("after");
  expect([(await old.get("/v0/runs/getOutputs?id=source")).status, (await rig.server.get(readOnlyURL)).text]).toEqual([
    200,
    "data",
  ]);
  // A replica that has yet to be replaced.
  await rig.restart({ signingKeys: [1, 2] });
  expect(await hit(fresh)).toEqual(fromCache);

  await rig.restart({ signingKeys: [2] });
  expect([await hit(fresh), (await hit(old)).code, (await rig.server.get(readOnlyURL)).status]).toEqual([
    fromCache,
    "Unauthenticated",
    403,
  ]);
  const { url } = (await admin.get(`${here}/runs/before/files/${upload.id}`)).json;
  expect((await rig.server.get(url)).text).toBe("data");
});
