import { expect, test } from "vitest";
import { isFinal } from "../../../operator/api/taskrun-status.ts";
import {
  ANSWERER,
  formAnswer,
  note,
  startRunbook,
  statesOf,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";
import {
  computes,
  DAY,
  RUNS_ON,
  setOutput,
  SUCCEEDS,
  useRig,
  withVariables,
  writesTo,
} from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("runbooks");
const { proxy } = rig;

test("an operator that is killed at every step runs no block twice, and loses no answer", async () => {
  const { username } = await createUser(ns, "ada", ANSWERER);
  const called = [];
  const caller = computes(async (pod) => {
    called.push(await pod.env("URL"));
    return [setOutput([1, 2])];
  });
  const call = (path) => ({ taskSpec: withVariables(caller, { URL: path }) });
  const blocks = [
    { slug: "first", task: call("/first") },
    { slug: "skipped", startCondition: "false", task: call("/skipped") },
    { slug: "pick", form: { parameters: [{ slug: "id", type: "integer", options: "{{first.output}}" }] } },
    { slug: "last", task: call("/last/{{pick.output.id}}") },
  ];

  // The API server acts on each write, and the operator dies before it hears so.
  const steps = [
    writesTo(ns.name, "runbookruns/book/status"),
    (write) => write.method === "POST" && writesTo(ns.name, "taskruns")(write),
  ];
  const held = proxy.inject((write) => steps.some((step) => step(write)), { kind: "hold", what: "answer" });
  // A mark is written by the clock, and a status write that crossed it would be refused and counted twice.
  const marks = proxy.inject(writesTo(ns.name, "runbookruns/book", "airstrip.dev/mark"), { kind: "refuse", code: 503 });
  await startRunbook(ns, "book", { blocks });
  let status;
  for (let kills = 1; !isFinal(status?.phase); kills++) {
    await held.strikes(kills);
    rig.stop();
    ({ status } = await ns.objects.get("runbookruns", "book"));
    if (status.reason === "WaitingForAnswer" && !(await ns.objects.find("formanswers", "book.pick")))
      await ns.objects.as(username).create(formAnswer("book", "pick", { id: 2 }, username));
    await rig.start();
  }
  for (const injection of [held, marks]) injection.remove();

  expect(statesOf(status)).toEqual(["first Succeeded", "skipped Skipped", "pick Succeeded", "last Succeeded"]);
  expect(status.blocks[2].answer.answeredBy).toBe(username);
  expect(called).toEqual(["/first", "/last/2"]);
  // The pin, three writes for each task, one for the skip and two for the form.
  expect(held.struck.length).toBe(10);
});

test("a block whose Secret is created without the operator hearing so keeps its one TaskRun", async () => {
  const metadata = { name: "keys", labels: { "airstrip.dev/config": "true" } };
  await ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData: { KEY: "swordfish" } });
  const dropped = proxy.inject(writesTo(ns.name, "secrets", '-params"'), { kind: "drop", what: "answer" }, 1);
  const task = { taskSpec: SUCCEEDS, params: { key: "{{configs.KEY}}" } };
  await startRunbook(ns, "unheard", { configs: ["KEY"], blocks: [{ slug: "only", task }] });
  await dropped.strikes();
  expect((await waitForRunbook(ns, "unheard")).phase).toBe("Succeeded");
  expect(proxy.calls.filter((call) => call.method === "DELETE" && writesTo(ns.name, "taskruns")(call))).toEqual([]);
});

test("so does an SDK's call, which its retry then finds", async () => {
  await ns.task("child", { parameters: [{ slug: "key", type: "shorttext", secret: true }], ...SUCCEEDS });
  await ns.start("parent", { taskSpec: RUNS_ON });
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(ns, "parent"), "idempotency-key": "once" });
  const execute = () => sdk.post("/v0/tasks/execute", { slug: "child", paramValues: { key: "swordfish" } });
  const children = () => ns.objects.list("taskruns", "airstrip.dev/task=child");

  proxy.inject(writesTo(ns.name, "secrets", '-params"'), { kind: "drop", what: "answer" }, 1);
  expect((await execute()).status).toBe(503);
  const [first] = await children();
  const { metadata, status } = await ns.waitForEnd((await execute()).json.runID);
  expect([metadata.uid, status.phase]).toEqual([first.metadata.uid, "Succeeded"]);
  expect(await children()).toHaveLength(1);
  await rig.finish(ns, "parent");
});

test("a form that nobody answers fails its run at its timeout, and not before, through a failover", async () => {
  await startRunbook(ns, "ignored", { blocks: [{ slug: "bad", form: { timeout: DAY } }, note("after", "never")] });
  await waitForForm(ns, "ignored");
  await rig.advance(DAY - 600);
  await rig.restart();
  await rig.settle();
  expect((await ns.objects.get("runbookruns", "ignored")).status.reason).toBe("WaitingForAnswer");
  await rig.advance(600);
  const status = await waitForRunbook(ns, "ignored");
  expect(status).toMatchObject({
    phase: "Failed",
    reason: "FormTimedOut",
    block: "bad",
    message: expect.stringContaining("The block bad failed: nobody had answered by"),
  });
  expect(statesOf(status)).toEqual(["bad Failed", "after Pending"]);
  expect(status.conditions).toContainEqual(expect.objectContaining({ type: "Stalled", status: "True" }));
});
