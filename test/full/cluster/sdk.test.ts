import { beforeAll, describe, expect, test } from "vitest";
import { createGate, eventually, operatorLog, testImage, useNamespace } from "../../harness/index.ts";
import { createUser, runTokenOf, useServer } from "../../harness/server.ts";
import { busybox } from "../../fixtures/specs.ts";

const ns = useNamespace("sdk");
const elsewhere = useNamespace("sdk-other");
const anyone = useServer();

const JAVASCRIPT = `
const { default: airplane, RunTerminationError } = require("airplane");
(async () => {
  const first = await airplane.execute("greet", { name: "js", undeclared: 1 });
  const second = await airplane.execute("greet", { name: "js" });
  const third = await airplane.execute("greet", { name: "js" }, { allowCachedMaxAge: 0 });
  const failure = await airplane.execute("fail").catch((error) => error);
  const file = await airplane.file.upload("café", "note.txt");
  const passed = await airplane.execute("shout", { file });
  airplane.setOutput({
    first: [first.id, first.output, first.paramValues, first.isCached],
    second: [second.id, second.output, second.isCached],
    third: [third.id, third.isCached],
    failure: [failure instanceof RunTerminationError, failure.message],
    text: await file.text(),
    passed: passed.output,
    file,
  });
})();`;

const PYTHON = `
import airplane, requests
from airplane.exceptions import RunTerminationException
first = airplane.execute("greet", dict(name="py", undeclared=1))
second = airplane.execute("greet", dict(name="py"))
third = airplane.execute("greet", dict(name="py"), allow_cached_max_age=0)
try:
    airplane.execute("fail")
except Exception as error:
    failure = [isinstance(error, RunTerminationException), str(error)]
file = airplane.files.upload("café", "note.txt")
passed = airplane.execute("shout", dict(file=file.id))
airplane.sleep.sleep(1)
airplane.set_output(dict(
    first=[first.id, first.output, first.param_values, first.is_cached],
    second=[second.id, second.output, second.is_cached],
    third=[third.id, third.is_cached],
    failure=failure,
    text=requests.get(file.url).text,
    passed=passed.output,
    file=dict(__airplaneType="upload", id=file.id, url=file.url),
))`;

let admin;
beforeAll(async () => {
  admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  await Promise.all([
    ns.task("greet", {
      allowCachedMaxAge: 600,
      parameters: [{ slug: "name", type: "shorttext" }],
      ...busybox('echo "airplane_output_set \\"Hello, $NAME\\""', { NAME: "{{params.name}}" }),
    }),
    ns.task("fail", busybox(`echo 'airplane_output_set:error "out of stock"'; exit 1`)),
    ns.task("shout", {
      parameters: [{ slug: "file", type: "upload" }],
      ...busybox('echo "airplane_output_set \\"$(wget -qO- "$URL")!\\""', { URL: "{{params.file.url}}" }),
    }),
  ]);
});

/** A run that stays active, and a caller with its token. */
async function heldRun(name, onTestFinished, more = {}) {
  const gate = await createGate();
  onTestFinished(() => gate.close());
  await ns.task(name, { ...more, ...busybox(`trap exit TERM; echo "token $AIRPLANE_TOKEN"; ${gate.wait} & wait`) });
  await ns.start(name, { taskRef: { name } });
  const token = await runTokenOf(ns, name);
  return { gate, token, caller: anyone.with({ "x-airplane-token": token }) };
}
const execute = (caller, slug, more = {}) => caller.post("/v0/tasks/execute", { slug, ...more });

describe.concurrent("Airplane's SDKs", () => {
  test.for([
    ["js", "sdk", ["node", "-e", JAVASCRIPT]],
    ["py", "python-sdk", ["python3", "-c", PYTHON]],
  ])(
    "%s executes children, uses and bypasses the cache, sees a failure, and passes a file",
    async ([name, image, entrypoint]) => {
      await ns.task(name, { docker: { image: await testImage(image), entrypoint } });
      const { status, metadata } = await ns.run(name, { taskRef: { name } }, { timeout: 200_000 });
      expect(status.phase, await ns.describe(name)).toBe("Succeeded");
      const [id] = status.output.first;
      expect(status.output).toMatchObject({
        first: [id, `Hello, ${name}`, { name }, false],
        second: [id, `Hello, ${name}`, true],
        third: [expect.not.stringMatching(id), false],
        failure: [true, expect.stringContaining("out of stock")],
        text: "café",
        passed: "café!",
      });
      expect((await ns.getRun(id)).spec.parent).toEqual({ name, lineage: [metadata.uid] });
      const children = (await admin.get(`namespaces/${ns.name}/runs?parent=${name}`)).json.runs;
      expect(children.map(({ task }) => task)).toEqual(["shout", "fail", "greet", "greet"]);
      const file = (await admin.get(`namespaces/${ns.name}/runs/${name}/files/${status.output.file.id}`)).json;
      expect([file.name, (await anyone.get(file.url)).text]).toEqual(["note.txt", "café"]);
    },
  );
});

describe.concurrent("a run's token", () => {
  test("does only what its task may, is in no pod spec or log, and ends with the run", async ({ onTestFinished }) => {
    const { gate, token, caller } = await heldRun("limited", onTestFinished, { mayExecute: ["greet", "missing"] });
    await elsewhere.task("greet", busybox("true"));
    await ns.start("strangers", { taskRef: { name: "absent" } });
    expect((await execute(caller, "fail")).json).toMatchObject({
      code: "Forbidden",
      error: expect.stringContaining("mayExecute"),
    });
    expect((await execute(caller, "missing")).status).toBe(404);
    expect((await execute(caller, "greet")).json).toMatchObject({ code: "InvalidParams" });
    expect((await execute(caller.with({ "x-airplane-env-id": elsewhere.name }), "greet")).status).toBe(403);
    expect((await caller.post("/v0/tasks/execute", { taskSpec: busybox("id") })).status).toBe(400);
    expect((await caller.post(`namespaces/${ns.name}/runs`, { task: "fail" })).status).toBe(403);
    expect((await caller.post("/v0/oidc/generateIDToken")).status).toBe(501);
    for (const route of ["get", "getOutputs"])
      expect((await caller.get(`/v0/runs/${route}?id=strangers`)).status).toBe(404);

    await gate.reached();
    gate.open();
    const run = await ns.waitForEnd("limited");
    expect((await execute(caller, "greet", { paramValues: { name: "late" } })).json).toMatchObject({
      code: "Unauthenticated",
    });
    const log = (await admin.get(`namespaces/${ns.name}/runs/limited/logs`)).text;
    expect(log).toContain("token ***");
    expect(JSON.stringify([run, await ns.podsOf("limited"), log, await operatorLog()])).not.toContain(
      token.split(".").at(-1),
    );
  });

  test("makes one run of one Idempotency-Key, and is told of its end in the same request", async ({
    onTestFinished,
  }) => {
    const { caller } = await heldRun("repeater", onTestFinished);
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

  test("keeps a source that it was given until its run has ended", async ({ onTestFinished }) => {
    const { gate, caller } = await heldRun("borrower", onTestFinished);
    await ns.run("lent", { taskRef: { name: "greet" }, params: { name: "lent" } });
    expect((await caller.get("/v0/runs/getOutputs?id=lent")).status).toBe(404);
    expect((await execute(caller, "greet", { paramValues: { name: "lent" } })).json).toEqual({
      runID: "lent",
      isCached: true,
    });
    const { metadata } = await ns.objects.patch("taskruns", "lent", { spec: { ttlSecondsAfterFinished: 0 } });
    await ns.waitForRun("lent", ({ status }) => status.observedGeneration === metadata.generation, { afterEnd: true });
    expect((await caller.get("/v0/runs/getOutputs?id=lent")).text).toBe('{"output":"Hello, lent"}');
    gate.open();
    await eventually(async () => !(await ns.objects.find("taskruns", "lent")));
  });

  test.for(["cancelled", "deleted"])(
    "a parent that is %s takes its children and theirs with it",
    async (how, { onTestFinished }) => {
      const { caller } = await heldRun(how, onTestFinished);
      const child = (await execute(caller, how)).json.runID;
      const asChild = anyone.with({ "x-airplane-token": await runTokenOf(ns, child) });
      const grandchild = (await execute(asChild, how)).json.runID;
      expect((await caller.get(`/v0/runs/get?id=${grandchild}`)).status).toBe(404);
      if (how === "deleted") await ns.objects.delete("taskruns", how);
      else await ns.objects.patch("taskruns", how, { spec: { cancel: true } });
      for (const name of [child, grandchild]) expect((await ns.waitForEnd(name)).status.phase).toBe("Cancelled");
    },
  );
});
