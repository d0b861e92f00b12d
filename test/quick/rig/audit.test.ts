import { beforeAll, expect, test } from "vitest";
import { manifest } from "../../fixtures/runbook-specs.ts";
import { RUNS_ON, useRig } from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

// Audit lines are written whatever the level.
const rig = useRig({ logLevel: "error" });
const ns = rig.namespace("audit");
const base = `namespaces/${ns.name}`;
const EVERYTHING = [
  { resources: ["tasks", "taskruns", "approvals", "runbooks", "runbookruns", "formanswers"], verbs: ["*"] },
];
const users = {};
const as = (name) =>
  rig.server.with({ authorization: users[name].authorization, "x-forwarded-for": `192.0.2.${name.length}` });
const by = (name) => ({ user: users[name].username, from: `192.0.2.${name.length}, 127.0.0.1` });

async function linesOf(wanted) {
  await rig.settle();
  return rig.log.map((line) => JSON.parse(line)).filter((line) => line.audit && wanted(line));
}
const about = (name) => linesOf((line) => line.name === name);

beforeAll(async () => {
  for (const name of ["ada", "grace"]) users[name] = await createUser(ns, name, EVERYTHING);
  users.nobody = await createUser(ns, "nobody", []);
  const parameters = [
    { slug: "amount", type: "json" },
    { slug: "card", type: "shorttext", secret: true, required: false },
  ];
  await ns.task("refund", { ...RUNS_ON, parameters, requireRequests: true });
  await ns.task("plain", { ...RUNS_ON, parameters });
  await rig.settle();
});

test("a run's life through the server has one line for each step, with who, from where, the version and open values", async () => {
  const body = '{"task":"refund","params":{"amount":9007199254740993,"card":"hush-4242"}}';
  const { name, uid } = (await as("ada").post(`${base}/runs`, body)).json;
  await ns.waitForRun(name, ({ status }) => status.request);
  await as("grace").post(`${base}/runs/${name}/approval`, { uid, decision: "approve", comment: 'ok\n{"audit":true}' });
  await ns.waitForPhase(name, "Running");
  await rig.restart();
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, name) });
  const { id } = (await sdk.post("/v0/prompts/create", { schema: { parameters: [{ slug: "n", type: "integer" }] } }))
    .json;
  for (let tries = 0; tries < 2; tries++)
    await as("grace").post(`${base}/runs/${name}/prompts/${id}`, { params: { n: 2 } });
  const { upload, writeOnlyURL } = (await sdk.post("/v0/uploads/create", { fileName: "a.csv", sizeBytes: 1 })).json;
  await rig.server.send("PUT", writeOnlyURL, "x");
  const child = (await sdk.post("/v0/tasks/execute", { slug: "plain", paramValues: { amount: 1 } })).json.runID;
  await as("grace").post(`${base}/runs/${name}/cancel`);
  await as("ada").post(`${base}/runs/${name}/cancel`);
  const { status } = await ns.waitForEnd(name);
  await as("ada").get(`${base}/runs/${name}/output`);
  await as("ada").get(`${base}/runs/${name}/logs`);
  await as("nobody").get((await as("ada").get(`${base}/runs/${name}/files/${upload.id}`)).json.url);

  const values = { amount: "9007199254740993" };
  const lines = await about(name);
  expect(lines).toMatchObject([
    { action: "created", ...by("ada"), origin: "api", values },
    { action: "approved", ...by("grace"), comment: 'ok\n{"audit":true}', values },
    { action: "answered", ...by("grace"), prompt: id, values: { n: "2" } },
    { action: "cancelled", ...by("grace") },
    { action: "finished", ...by("ada"), phase: "Cancelled", values },
    { action: "downloaded", ...by("ada"), what: "output" },
    { action: "downloaded", ...by("ada"), what: "log" },
  ]);
  for (const line of lines)
    expect(line).toMatchObject({ namespace: ns.name, uid, task: "refund", version: status.task.version });
  expect(await linesOf(({ file }) => file)).toMatchObject([
    { user: users.ada.username, from: by("nobody").from, file: "a.csv" },
  ]);
  expect([status.cancelledBy, (await ns.waitForEnd(child)).status.cancelledBy]).toEqual([
    users.grace.username,
    users.grace.username,
  ]);
  expect((await about(child))[0]).toMatchObject({
    action: "created",
    user: users.ada.username,
    origin: "sdk",
    parent: name,
  });
  expect(rig.log.join()).not.toContain("hush");
});

test("a manifest's run has its lines too, without a secret that was given in the open, and with long values cut", async () => {
  const params = { amount: "x".repeat(5000), card: "hush", crad: "hush" };
  await ns.run("careless", { taskRef: { name: "plain" }, params });
  const lines = await about("careless");
  expect(lines).toMatchObject([
    { action: "created", origin: "manifest" },
    { action: "finished", reason: "InvalidParams" },
  ]);
  expect(lines[0].values).toEqual({ amount: `${"x".repeat(200)}… (5000 characters)` });
});

test("a form's answer and a rejection are written", async () => {
  const blocks = [
    { slug: "one", form: { parameters: [{ slug: "n", type: "integer" }] } },
    { slug: "two", form: {} },
  ];
  await ns.objects.create(manifest("Runbook", "book", { blocks }));
  const { name } = (await as("ada").post(`${base}/runbook-runs`, { runbook: "book" })).json;
  for (const [block, body] of [
    ["one", { params: { n: 1 } }],
    ["two", { decision: "reject" }],
  ]) {
    await rig.settle();
    await as("grace").post(`${base}/runbook-runs/${name}/answers/${block}`, body);
  }
  expect(await about(name)).toMatchObject([
    { action: "created", ...by("ada"), runbook: "book", version: expect.any(String) },
    { action: "answered", ...by("grace"), form: "one", values: { n: "1" } },
    { action: "rejected", ...by("grace"), form: "two" },
    { action: "finished", reason: "Rejected" },
  ]);
});

test("a sign-in and a refusal of rights are written", async () => {
  await as("nobody").with({ "x-airstrip-page": "1" }).post("/auth/token", { token: users.nobody.token });
  await as("nobody").post(`${base}/runs`, { task: "plain" });
  expect(await linesOf(({ user }) => user === users.nobody.username)).toMatchObject([
    { action: "signedIn", ...by("nobody"), by: "token" },
    { action: "refused", ...by("nobody"), method: "POST", cause: expect.stringContaining('lacks the verb "execute"') },
  ]);
});

test("nobody can put another's name or an address on what they do by kubectl", async () => {
  const ada = ns.objects.as(users.ada.username);
  await ada.create(manifest("TaskRun", "direct", { taskRef: { name: "plain" }, params: { amount: 1 } }));
  const patch = (name, value, cancel) =>
    ada.patch("taskruns", "direct", {
      metadata: { annotations: { [`airstrip.dev/${name}`]: value } },
      spec: { cancel },
    });
  await expect(patch("cancelled-by", users.grace.username, true)).rejects.toThrow("must be your own user name");
  await expect(patch("cancelled-by", users.ada.username, false)).rejects.toThrow("come with spec.cancel");
  await expect(patch("from", "192.0.2.1", false)).rejects.toThrow("the operator's to set");
  const spec = {
    taskRef: { name: "plain" },
    runRef: { name: "a", uid: "b" },
    decision: "approve",
    answeredBy: users.ada.username,
  };
  const metadata = { name: "a", annotations: { "airstrip.dev/from": "192.0.2.1" } };
  await expect(ada.create({ ...manifest("Approval", "a", spec), metadata })).rejects.toThrow("the operator's to set");
  await patch("cancelled-by", users.ada.username, true);
  expect((await ns.waitForEnd("direct")).status.cancelledBy).toBe(users.ada.username);
});
