// Prompts and displays, by the routes that the SDKs call. test/full/cluster/interactions.test.ts has the SDKs themselves.
import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { REQUESTER } from "../../fixtures/approval-specs.ts";
import { manifest } from "../../fixtures/runbook-specs.ts";
import { eventually, RUNS_ON, useRig, writesTo } from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig({ limits: { displays: 30, prompts: 3, namespaceEtcdBytes: 2 ** 20 } });
const ns = rig.namespace("interactions");
const as = ({ authorization }) => rig.server.with({ authorization });
const runs = `namespaces/${ns.name}/runs`;
const ANSWERS = [{ resources: ["tasks"], verbs: ["answer"] }];
let runner, ada, bob, stranger;

beforeAll(async () => {
  const users = { runner: REQUESTER, ada: ANSWERS, bob: ANSWERS, stranger: REQUESTER };
  [runner, ada, bob, stranger] = await Promise.all(
    Object.entries(users).map(([name, rules]) => createUser(ns, name, rules)),
  );
  await ns.task("asks", { ...RUNS_ON, retries: 1 });
});

async function sdkOf(name) {
  await ns.waitForPhase(name, "Running");
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, name) });
  return Object.assign(sdk, {
    prompt: async (more) => (await sdk.post("/v0/prompts/create", { schema: { parameters: [] }, ...more })).json,
    poll: async (id) => (await sdk.get(`/v0/prompts/get?id=${id}`)).json.prompt,
    show: (value) => sdk.post("/v0/displays/create", { display: { kind: "json", value } }),
  });
}
async function start(name, spec = { runner: runner.username }) {
  await ns.objects.as(runner.username).create(manifest("TaskRun", name, { taskRef: { name: "asks" }, ...spec }));
  return sdkOf(name);
}
const answer = (user, name, id, body?) => as(user).post(`${runs}/${name}/prompts/${id}`, body);
const itemsOf = async (name) => (await as(runner).get(`${runs}/${name}/interactions`)).json.items;
const reasonIs = (name, reason) => ns.waitForRun(name, ({ status }) => status.reason === reason);

describe("a prompt", () => {
  test("waits through a failover, refuses a bad value, and takes one of two answers, exactly", async () => {
    const sdk = await start("one");
    const { id } = await sdk.prompt({ schema: { parameters: [{ slug: "2nd", type: "integer" }] } });
    expect((await reasonIs("one", "WaitingForAnswer")).status.phase).toBe("Running");
    await rig.restart();
    expect(await sdk.poll(id)).toEqual({
      id,
      values: {},
      submittedAt: null,
      submittedBy: null,
      cancelledAt: null,
      cancelledBy: null,
    });
    expect((await answer(ada, "one", id, { params: { "2nd": "many" } })).json.error).toContain("is not an integer");
    const bodies = ["9007199254740993", "9007199254740995"].map((digits) => `{"params":{"2nd":${digits}}}`);
    const replies = await Promise.all([ada, bob].map((user, at) => answer(user, "one", id, bodies[at])));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
    const first = replies.findIndex(({ status }) => status === 200);
    expect((await answer([ada, bob][first], "one", id, bodies[first])).status).toBe(200);
    expect((await sdk.get(`/v0/prompts/get?id=${id}`)).text).toContain(
      bodies[first].replace('{"params"', '"values"').slice(0, -1),
    );
    await reasonIs("one", "Running");
    expect(await ns.objects.list("configmaps", "airstrip.dev/holds=prompt")).toHaveLength(2);
  });

  test("is for its runner and those with the verb, whom reviewers narrow", async () => {
    const sdk = await start("narrowed");
    const whoMay = async (reviewers) => {
      const { id } = await sdk.prompt({ reviewers });
      await reasonIs("narrowed", "WaitingForAnswer");
      await rig.settle();
      const users = Object.entries({ runner, ada, bob, stranger });
      const inboxes = await Promise.all(users.map(([, user]) => as(user).get("inbox")));
      const may = users.filter((_, at) => inboxes[at].json.items.some(({ name }) => name === "narrowed"));
      for (const [, user] of users.filter((one) => !may.includes(one)))
        expect((await answer(user, "narrowed", id)).status).toBe(403);
      await answer(may[0][1], "narrowed", id, { decision: "reject" });
      expect(await sdk.poll(id)).toMatchObject({ cancelledBy: may[0][1].username, submittedAt: null });
      return may.map(([name]) => name);
    };
    expect(await whoMay(null)).toEqual(["runner", "ada", "bob"]);
    expect(await whoMay({ users: [bob.username, stranger.username] })).toEqual(["bob"]);
    expect(await whoMay({ groups: [`system:serviceaccounts:${ns.name}`], allowSelfApprovals: false })).toEqual([
      "ada",
      "bob",
    ]);
    expect(await sdk.prompt()).toMatchObject({ code: "LimitReached" });
    expect((await as(ada).get(`${runs}/narrowed/logs`)).status).toBe(403);
  });

  test("that bars the runner is refused if the run names none", async () => {
    const sdk = await start("nameless", {});
    expect((await sdk.prompt({ reviewers: { allowSelfApprovals: false } })).error).toContain("spec.runner");
  });

  test("of a child can be answered by its runner, who may not read the child", async () => {
    const child = (await (await start("parent")).post("/v0/tasks/execute", { slug: "asks" })).json.runID;
    const { id } = await (await sdkOf(child)).prompt();
    expect([(await as(runner).get(`${runs}/${child}`)).status, (await answer(runner, child, id)).status]).toEqual([
      403, 200,
    ]);
  });

  test("closes with its attempt", async () => {
    const { id } = await (await start("retried")).prompt();
    await (await rig.podOf(ns, "retried")).exit(1);
    await ns.waitForRun("retried", ({ status }) => status.attempts.length === 2 && status.reason === "Running");
    expect([(await itemsOf("retried"))[0].state, (await answer(ada, "retried", id)).status]).toEqual(["Closed", 409]);
  });

  test("cannot be answered by editing what is stored", async () => {
    const sdk = await start("forged");
    const { id } = await sdk.prompt();
    await answer(ada, "forged", id);
    const name = `${(await ns.getRun("forged")).status.prompts[0].answer.ref.key}-0`;
    const other = `${(await ns.getRun("one")).status.prompts[0].answer.ref.key}-0`;
    const { binaryData } = await ns.objects.get("configmaps", other);
    await ns.objects.delete("configmaps", name);
    await ns.objects.create({ apiVersion: "v1", kind: "ConfigMap", metadata: { name }, binaryData });
    expect((await sdk.get(`/v0/prompts/get?id=${id}`)).json.code).toBe("Gone");
  });
});

describe("displays", () => {
  test("that come at once are all kept, up to the limit, and none fails the task", async () => {
    const sdk = await start("many");
    const replies = await Promise.all(Array.from({ length: 33 }, (_, at) => sdk.show(at)));
    expect([...replies, await sdk.show("late")].filter(({ status }) => status !== 200)).toEqual([]);
    await rig.finish(ns, "many");
    expect((await ns.waitForEnd("many")).status.phase).toBe("Succeeded");
    const { items, leftOut } = (await as(runner).get(`${runs}/many/interactions`)).json;
    const shown = await Promise.all(items.map(({ id }) => as(runner).get(`${runs}/many/displays/${id}`)));
    expect([new Set(shown.map(({ json }) => json.display.value)).size, leftOut]).toEqual([30, true]);
    expect(await ns.objects.list("configmaps", "airstrip.dev/holds=display")).toHaveLength(30);
    expect((await as(stranger).get(`${runs}/many/displays/${items[0].id}`)).status).toBe(403);
    await ns.objects.delete("taskruns", "many");
    await eventually(async () => (await ns.objects.list("configmaps", "airstrip.dev/holds=display")).length === 0);
  });

  test("are made once, though the answer to the write is lost and the SDK tries again", async () => {
    const sdk = (await start("again")).with({ "idempotency-key": "once" });
    await rig.settle();
    const send = async () =>
      (await sdk.post("/v0/displays/create", { display: { kind: "markdown", content: "a" } })).status;
    rig.proxy.inject(writesTo(ns.name, "taskruns/again/status", "displays"), { kind: "drop", what: "answer" }, 1);
    expect([await send(), await send(), (await itemsOf("again")).length]).toEqual([503, 200, 1]);
  });

  test("count towards the etcd budget, and one with no room is noted", async () => {
    const sdk = await start("large");
    for (let times = 0; times < 2; times++) {
      expect((await sdk.show(randomBytes(600_000).toString("base64"))).status).toBe(200);
      await eventually(() => rig.replica.etcd.total > 600_000);
    }
    expect((await itemsOf("large")).map(({ bytes }) => bytes > 0)).toEqual([true, false]);
  });
});
