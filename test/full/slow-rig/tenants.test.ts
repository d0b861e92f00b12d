// What one namespace, or one person in it, can do to the rest.
import { randomBytes } from "node:crypto";
import { request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import {
  ANSWERER,
  formAnswer,
  manifest,
  PICK,
  startRunbook,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";
import {
  adminClient,
  eventually,
  eventuallyPasses,
  exits,
  HOUR,
  MINUTE,
  objectsIn,
  RUNS_ON,
  setOutput,
  SUCCEEDS,
  useRig,
} from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const MiB = 2 ** 20;
const limits = { etcdBytes: 5 * MiB, namespaceEtcdBytes: 2 * MiB, idleSeconds: 2, streams: 8, uploads: 40 };
const rig = useRig({ limits, retention: { historyLimit: 3 } });
const [greedy, quiet, history] = ["greedy", "quiet", "history"].map((name) => rig.namespace(name));

const OURS = { labels: { "airstrip.dev/origin": "cli" } };
const RUNNER = [
  { resources: ["taskruns"], verbs: ["create", "patch"] },
  { resources: ["tasks"], verbs: ["execute"] },
];
const adminOf = async (ns) =>
  rig.server.with({ authorization: (await createUser(ns, `admin-${randomBytes(3).toString("hex")}`)).authorization });
const announce = async (caller, ns, bytes) =>
  (await caller.post(`namespaces/${ns.name}/uploads`, { name: "f", bytes })).json.writeUrl;
const upload = async (caller, ns, bytes) =>
  (await rig.server.send("PUT", await announce(caller, ns, bytes), randomBytes(bytes))).status;
/** Sends the beginning of a body and no more. Resolves with the answer's status. */
function stall(method, path, bytes, beginning, headers = {}) {
  const sent = request(rig.url + path, { method, headers: { ...headers, "content-length": bytes }, agent: false });
  onTestFinished(() => void sent.destroy());
  sent.flushHeaders();
  sent.write(beginning);
  return new Promise((resolve) => sent.on("response", ({ statusCode }) => resolve(statusCode)).on("error", resolve));
}

test("an open route takes a few KB, and any route only so many values", async () => {
  const objects = `{"secret":[${Array(330_000).fill("{}")}]}`;
  const anonymous = await Promise.all(Array.from({ length: 12 }, () => rig.server.post("tokens", objects)));
  expect(new Set(anonymous.map(({ status }) => status))).toEqual(new Set([413]));
  const { json } = await (await adminOf(greedy)).post(`namespaces/${greedy.name}/runs`, objects);
  expect(json).toMatchObject({ code: "TooLarge", error: expect.stringContaining("limits.jsonValues") });
});

test("bodies and uploads that stall hold up no other namespace, and are given up", async () => {
  const [{ authorization }, theirs, ours] = [
    await createUser(greedy, "staller"),
    await adminOf(greedy),
    await adminOf(quiet),
  ];
  await quiet.task("large", { ...SUCCEEDS, parameters: [{ slug: "text", type: "longtext" }] });
  const urls = await Promise.all(Array.from({ length: 16 }, () => announce(theirs, greedy, MiB)));
  let ended = 0;
  const stalled = [
    ...urls.map((url) => stall("PUT", url, MiB, "x")),
    ...urls.slice(0, 8).map(() => stall("POST", `/api/v1/namespaces/${quiet.name}/runs`, MiB, "{", { authorization })),
  ].map((status) => status.finally(() => ended++));
  await eventually(() => rig.replica.totals.bodies.waiting > 0, { interval: 10 });
  const started = ours.post(`namespaces/${quiet.name}/runs`, { task: "large", params: { text: "x".repeat(100_000) } });
  expect([await upload(ours, quiet, 200_000), (await started).status, ended < stalled.length]).toEqual([
    200,
    200,
    true,
  ]);
  expect(new Set(await Promise.all(stalled))).toEqual(new Set([408]));
  await eventuallyPasses(() =>
    expect([rig.replica.totals.bodies.used, rig.replica.totals.uploads.used]).toEqual([0, 0]),
  );
});

test("a namespace has its share of the streams, and no more", async () => {
  const open = async (ns, count) => {
    const [admin, leaving] = [await adminOf(ns), new AbortController()];
    onTestFinished(() => leaving.abort());
    await ns.start("watched", { taskSpec: RUNS_ON });
    const statuses = [];
    while (statuses.length < count)
      statuses.push((await admin.fetch(`namespaces/${ns.name}/runs/watched/watch`, { signal: leaving.signal })).status);
    return statuses;
  };
  expect([await open(greedy, 5), await open(quiet, 2)]).toEqual([
    [200, 200, 200, 200, 503],
    [200, 200],
  ]);
  for (const ns of [greedy, quiet]) await rig.finish(ns, "watched");
});

test("history outlasts uploads that are announced and never sent, and runs that are refused", async () => {
  await history.task("report", { ...exits(0, setOutput(randomBytes(300_000).toString("base64"))), parameters: [] });
  for (const name of ["a", "b", "c"]) await history.start(name, { taskRef: { name: "report" } }, OURS);
  for (let at = 0; at < 8; at++)
    await history.start(`refused-${at}`, { taskRef: { name: "report" }, params: { no: 1 } }, OURS);
  await rig.advance(MINUTE);
  const admin = await adminOf(history);
  const urls = await Promise.all(Array.from({ length: 8 }, () => announce(admin, history, 1.5 * MiB)));
  expect(new Set(await Promise.all(urls.map((url) => stall("PUT", url, 1.5 * MiB, ""))))).toEqual(new Set([408]));
  await rig.settle();
  const names = (await history.objects.list("taskruns")).map(({ metadata }) => metadata.name.replace(/-\d/, ""));
  expect(names).toEqual(["a", "b", "c", "refused", "refused", "refused"]);
  expect(await upload(admin, history, 1.5 * MiB)).toBe(200);
});

test("what a namespace writes on its own objects decides nothing for another", async () => {
  await quiet.start("victim", { taskSpec: RUNS_ON });
  const {
    metadata: { uid },
  } = await quiet.waitForPhase("victim", "Running");
  const ownerReferences = [{ apiVersion: "airstrip.dev/v1alpha1", kind: "TaskRun", name: "victim", uid }];
  const plant = (kind, name, metadata) =>
    greedy.objects.create({ apiVersion: "v1", kind, metadata: { name, ...metadata } });
  // The finalizer keeps them from the garbage collector, which knows that owners do not cross namespaces.
  const kept = { ownerReferences, finalizers: ["example.com/keep"] };
  await Promise.all([
    ...["1000000000000", "Infinity", "1e9"].map((bytes, at) =>
      plant("ConfigMap", `large-${at}`, {
        labels: { "airstrip.dev/holds": "x" },
        annotations: { "airstrip.dev/bytes": bytes },
      }),
    ),
    ...Array.from({ length: limits.uploads }, (_, at) =>
      plant("ConfigMap", `file-${at}`, { labels: { "airstrip.dev/holds": "upload" }, ...kept }),
    ),
    plant("Secret", "planted", { labels: { "airstrip.dev/run-uid": uid } }),
  ]);
  await rig.settle();
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(quiet, "victim") });
  const { writeOnlyURL } = (await sdk.post("/v0/uploads/create", { fileName: "f", sizeBytes: 500_000 })).json;
  expect((await rig.server.send("PUT", writeOnlyURL, randomBytes(500_000))).status).toBe(200);
  await rig.finish(quiet, "victim");
  await rig.advance(2 * MINUTE);
  expect(await greedy.objects.find("secrets", "planted")).toBeDefined();
});

test("a tick runs though someone has taken its name, and nobody can say that a schedule made their run", async () => {
  const schedules = { tick: { cron: "0 * * * *" } };
  await rig.advanceToWhole(HOUR);
  await quiet.task("nightly", { ...SUCCEEDS, schedules });
  const state = async () => (await rig.settle(), (await quiet.objects.get("tasks", "nightly")).status.schedules.tick);
  await rig.advanceTo((await state()).nextTime);
  const { lastRun, nextTime } = await state();
  const taken = lastRun.replace(/\d{12}$/, nextTime.slice(0, 16).replace(/\D/g, ""));
  const runner = quiet.objects.as((await createUser(quiet, "squatter", RUNNER)).username);
  const create = (labels) => runner.create(manifest("TaskRun", taken, { taskRef: { name: "nightly" } }, { labels }));
  for (const labels of [
    { "airstrip.dev/origin": "schedule" },
    { "airstrip.dev/origin": "web" },
    { "airstrip.dev/schedule": "tick" },
  ])
    await expect(create(labels)).rejects.toThrow("the operator's to set");
  await create({ "airstrip.dev/origin": "cli", team: "a" });
  for (const metadata of [
    { labels: { "airstrip.dev/schedule": "tick" } },
    { annotations: { "airstrip.dev/mark": "{}" } },
  ])
    await expect(runner.patch("taskruns", taken, { metadata })).rejects.toThrow("the operator's to set");
  await runner.patch("taskruns", lastRun, { metadata: { labels: { team: "a" } } });

  await rig.advanceTo(nextTime);
  const tick = await quiet.waitForEnd((await state()).lastRun);
  expect([tick.metadata.name === taken, tick.metadata.labels["airstrip.dev/origin"], tick.status.phase]).toEqual([
    false,
    "schedule",
    "Succeeded",
  ]);
  expect(await quiet.objects.list("taskruns", "airstrip.dev/schedule=tick")).toHaveLength(2);
  await quiet.objects.delete("tasks", "nightly");
});

test.for(["server", "kubectl"])(
  "an answer for another runbook blocks nothing, even with a finalizer: by %s",
  async (way) => {
    const only = (runbook) => [{ ...ANSWERER[0], resourceNames: [runbook] }, ANSWERER[1]];
    const [other, right] = [
      await createUser(quiet, `other-${way}`, only("another")),
      await createUser(quiet, `right-${way}`, only(way)),
    ];
    await startRunbook(quiet, way, { blocks: [PICK] });
    await waitForForm(quiet, way);
    const blocker = formAnswer(way, "pick", { size: "S" }, other.username, "another");
    await quiet.objects
      .as(other.username)
      .create({ ...blocker, metadata: { ...blocker.metadata, finalizers: ["example.com/keep"] } });
    if (way === "server") {
      const path = `namespaces/${quiet.name}/runbook-runs/server/answers/pick`;
      expect(
        (await rig.server.with({ authorization: right.authorization }).post(path, { params: { size: "M" } })).status,
      ).toBe(200);
    } else {
      await rig.settle();
      await quiet.objects.as(right.username).create(formAnswer(way, "pick", { size: "M" }, right.username));
    }
    expect((await waitForRunbook(quiet, way)).blocks[0].answer).toMatchObject({
      answeredBy: right.username,
      paramsText: '{"size":"M"}',
    });
  },
);

test("a Login cannot be padded", async () => {
  const username = `system:serviceaccount:${greedy.name}:default`;
  const groups = ["system:serviceaccounts", `system:serviceaccounts:${greedy.name}`, "system:authenticated"];
  const create = (metadata) =>
    objectsIn("airstrip")
      .as(username)
      .create(manifest("Login", `l-${randomBytes(4).toString("hex")}`, { username, groups }, metadata), {
        dryRun: "All",
      });
  await create({});
  const padding = { [`f:${"x".repeat(50_000)}`]: {} };
  for (const manager of ["padder", "airstrip"])
    for (const fieldsV1 of [
      padding,
      { "f:spec": padding },
      { "f:spec": { "f:extra": padding } },
      { "f:metadata": { "f:labels": padding } },
    ]) {
      const managedFields = [
        { manager, operation: "Update", apiVersion: "airstrip.dev/v1alpha1", fieldsType: "FieldsV1", fieldsV1 },
      ];
      await expect(create({ managedFields })).rejects.toThrow("takes no managedFields");
    }
});

test("a spec that is too deep, or a script with too much in it, is refused and says so", async () => {
  const deep = `${"[".repeat(9000)}${"]".repeat(9000)}`;
  const parameters = [{ slug: "a", type: "json" }];
  // As text, since JSON.stringify cannot go so deep.
  const create = (plural, object) =>
    adminClient().text({
      method: "POST",
      path: `/apis/airstrip.dev/v1alpha1/namespaces/${greedy.name}/${plural}`,
      headers: { "content-type": "application/json" },
      body: JSON.stringify(object).replace('"DEEP"', deep),
    });
  await create(
    "taskruns",
    manifest("TaskRun", "deep", { taskSpec: { ...SUCCEEDS, parameters }, params: { a: "DEEP" } }),
  );
  await create("tasks", manifest("Task", "deep", { ...SUCCEEDS, parameters: [{ ...parameters[0], default: "DEEP" }] }));
  await greedy.task("marks", { sql: { resource: "db", source: `SELECT ${"(".repeat(500_000)}` } });
  await greedy.task("statements", { sql: { resource: "db", source: "a;".repeat(100_000) } });
  for (const [plural, name, said] of [
    ["taskruns", "deep", "nested more than 800 levels"],
    ["tasks", "deep", "nested more than 800 levels"],
    ["tasks", "marks", "more than 400000 words and marks"],
    ["tasks", "statements", "more than 25000 statements"],
  ])
    await eventuallyPasses(async () =>
      expect((await greedy.objects.get(plural, name)).status.conditions[0].message).toContain(said),
    );
});

test("large runs that wait are not kept whole, and start with all their values", async () => {
  const text = "é".repeat(20_000);
  const taskSpec = {
    docker: { ...RUNS_ON.docker, envVars: { V: "{{params.text}}" } },
    parameters: [{ slug: "text", type: "longtext" }],
    concurrencyKey: "large",
  };
  for (const name of ["large-1", "large-2"])
    await quiet.start(name, { taskSpec, params: { text }, constraints: { disk: "ssd" } });
  await quiet.waitForPhase("large-2", "Queued");
  expect(JSON.stringify(rig.replica.watches.runs.get(`${quiet.name}/large-2`)).length).toBeLessThan(4000);
  await rig.restart();
  await rig.finish(quiet, "large-1");
  const pod = await rig.podOf(quiet, "large-2");
  expect([await pod.env("V"), pod.object.spec.nodeSelector]).toEqual([text, { disk: "ssd" }]);
  await rig.finish(quiet, "large-2");
  expect((await quiet.waitForEnd("large-2")).status).toMatchObject({
    phase: "Succeeded",
    specHash: expect.any(String),
  });
});
