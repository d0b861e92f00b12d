// What a task may do with its AIRPLANE_TOKEN, by the routes that the SDKs call.
import { beforeAll, describe, expect, test } from "vitest";
import { behaves, echoes, eventually, exits, SUCCEEDS, useRig } from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("run-tokens");
const elsewhere = rig.namespace("run-tokens-other");
const anyone = rig.server;
const PRINTS_TOKEN = behaves(async (pod) => {
  const token = await pod.env("AIRPLANE_TOKEN");
  void pod.start();
  pod.print(`token ${token}`);
});
let admin;

beforeAll(async () => {
  admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  const parameters = [{ slug: "name", type: "shorttext" }];
  await ns.task("greet", { allowCachedMaxAge: 600, parameters, ...echoes('"Hello, {{params.name}}"') });
  await ns.task("fail", exits(1));
});

/** A run that stays active, and a caller with its token. */
async function heldRun(name, more = {}) {
  await ns.task(name, { ...more, ...PRINTS_TOKEN });
  await ns.start(name, { taskRef: { name } });
  const token = await runTokenOf(ns, name);
  return { token, caller: anyone.with({ "x-airplane-token": token }) };
}
const execute = (caller, slug, more = {}) => caller.post("/v0/tasks/execute", { slug, ...more });

describe.concurrent("a run's token", () => {
  test("does only what its task may, is in no pod spec or log, and ends with the run", async () => {
    const { token, caller } = await heldRun("limited", { mayExecute: ["greet", "missing"] });
    await elsewhere.task("greet", SUCCEEDS);
    await ns.start("strangers", { taskRef: { name: "absent" } });
    expect((await execute(caller, "fail")).json).toMatchObject({
      code: "Forbidden",
      error: expect.stringContaining("mayExecute"),
    });
    expect((await execute(caller, "missing")).status).toBe(404);
    expect((await execute(caller, "greet")).json).toMatchObject({ code: "InvalidParams" });
    expect((await execute(caller.with({ "x-airplane-env-id": elsewhere.name }), "greet")).status).toBe(403);
    expect((await caller.post("/v0/tasks/execute", { taskSpec: SUCCEEDS })).status).toBe(400);
    expect((await caller.post(`namespaces/${ns.name}/runs`, { task: "fail" })).status).toBe(403);
    expect((await caller.post("/v0/oidc/generateIDToken")).status).toBe(501);
    for (const route of ["get", "getOutputs"])
      expect((await caller.get(`/v0/runs/${route}?id=strangers`)).status).toBe(404);

    await rig.finish(ns, "limited");
    const run = await ns.waitForEnd("limited");
    expect((await execute(caller, "greet", { paramValues: { name: "late" } })).json).toMatchObject({
      code: "Unauthenticated",
    });
    const log = (await admin.get(`namespaces/${ns.name}/runs/limited/logs`)).text;
    expect(log).toContain("token ***");
    expect(JSON.stringify([run, await ns.podsOf("limited"), log, rig.log])).not.toContain(token.split(".").at(-1));
  });

  test("makes one run of one Idempotency-Key, and is told of its end in the same request", async () => {
    const { caller } = await heldRun("repeater");
    const keyed = caller.with({ "idempotency-key": "once" });
    const call = async (name) => (await execute(keyed, "greet", { paramValues: { name } })).json;
    const replies = await Promise.all(Array.from({ length: 6 }, () => call("keyed")));
    const [{ runID }] = replies;
    const polled = (await caller.with({ "x-airplane-client-kind": "sdk/python" }).get(`/v0/runs/get?id=${runID}`)).json;
    expect(polled).toEqual({ id: runID, taskID: "greet", status: "Succeeded", paramValues: { name: "keyed" } });
    expect([...replies, await call("keyed")]).toEqual(Array(7).fill({ runID, isCached: false }));
    expect(await call("another")).toMatchObject({ code: "Conflict" });
    expect((await admin.get(`namespaces/${ns.name}/runs?parent=repeater`)).json.runs).toHaveLength(1);
  });

  test.for(["cancelled", "deleted"])("a parent that is %s takes its children and theirs with it", async (how) => {
    const { caller } = await heldRun(how);
    const child = (await execute(caller, how)).json.runID;
    const asChild = anyone.with({ "x-airplane-token": await runTokenOf(ns, child) });
    const grandchild = (await execute(asChild, how)).json.runID;
    expect((await caller.get(`/v0/runs/get?id=${grandchild}`)).status).toBe(404);
    if (how === "deleted") await ns.objects.delete("taskruns", how);
    else await ns.objects.patch("taskruns", how, { spec: { cancel: true } });
    for (const name of [child, grandchild]) expect((await ns.waitForEnd(name)).status.phase).toBe("Cancelled");
  });
});

test("a run's token keeps a source that it was given until its run has ended", async () => {
  const { caller } = await heldRun("borrower");
  await ns.run("lent", { taskRef: { name: "greet" }, params: { name: "lent" } });
  expect((await caller.get("/v0/runs/getOutputs?id=lent")).status).toBe(404);
  expect((await execute(caller, "greet", { paramValues: { name: "lent" } })).json).toEqual({
    runID: "lent",
    isCached: true,
  });
  const { metadata } = await ns.objects.patch("taskruns", "lent", { spec: { ttlSecondsAfterFinished: 0 } });
  await ns.waitForRun("lent", ({ status }) => status.observedGeneration === metadata.generation, { afterEnd: true });
  await rig.advance(60);
  expect((await caller.get("/v0/runs/getOutputs?id=lent")).text).toBe('{"output":"Hello, lent"}');
  await rig.finish(ns, "borrower");
  await rig.advance(5);
  await eventually(async () => !(await ns.objects.find("taskruns", "lent")));
});
