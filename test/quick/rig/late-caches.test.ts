// The server answers from its caches, which hear of each change a moment late. Here that moment lasts.
import { afterEach, expect, test } from "vitest";
import { exits, logsIn, RUNS_ON, SUCCEEDS, useRig, watchesOf, writesTo } from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("late");
afterEach(() => {
  rig.proxy.clear();
  return rig.restart();
});

async function linesOf(run) {
  const user = rig.server.with({ authorization: (await createUser(ns, `reader-${run}`)).authorization });
  const { text } = await user.get(`namespaces/${ns.name}/runs/${run}/logs`);
  return text
    .trim()
    .split("\n")
    .flatMap((line) => JSON.parse(line).text ?? []);
}

async function storedRun(name, taskSpec) {
  await ns.run(name, { taskSpec });
  await rig.advance(5);
  const { status } = await ns.getRun(name);
  expect(status.logRef).toBeDefined();
  expect(rig.proxy.interrupt(watchesOf("pods"), { kind: "silence" })).toBeGreaterThan(0);
  return status;
}

test("the log of a pod that has just gone comes from the store", async () => {
  const { podName } = await storedRun("gone", exits(0, "one", "two"));
  await ns.kubectl(["delete", "pod", podName, "--force"]);
  expect(await linesOf("gone")).toEqual(["one", "two"]);
});

test("a log whose pod goes while it is read goes on from the store, with no line twice", async () => {
  await storedRun("going", exits(0, "one", "two", "three"));
  const isTail = (call) => logsIn(ns.name)(call) && call.query.has("tailLines");
  rig.proxy.inject(isTail, { kind: "refuse", code: 404, reason: "NotFound" });
  expect(await linesOf("going")).toEqual(["one", "two", "three"]);
});

test("the token of a run that has just ended starts nothing", async () => {
  await ns.task("child", SUCCEEDS);
  await ns.start("parent", { taskSpec: RUNS_ON });
  const caller = rig.server.with({ "x-airplane-token": await runTokenOf(ns, "parent") });
  await rig.settle();
  expect(rig.proxy.interrupt(watchesOf("taskruns"), { kind: "silence" })).toBeGreaterThan(0);
  rig.proxy.inject(writesTo(ns.name, "taskruns/parent/status", "Succeeded"), { kind: "hold", what: "answer" });
  await rig.finish(ns, "parent");
  await ns.waitForEnd("parent");
  expect((await caller.post("/v0/tasks/execute", { slug: "child" })).json).toMatchObject({ code: "Unauthenticated" });
});
