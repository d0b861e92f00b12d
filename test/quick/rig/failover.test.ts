import { describe, expect, test } from "vitest";
import { outputComplete } from "../../fixtures/specs.ts";
import { exits, RUNS_ON, setOutput, useRig, watchesOf, writesTo } from "../../harness/rig/index.ts";

// A silent watch is given up 5 s after it should have ended.
const rig = useRig({ watchSeconds: 2 });
const ns = rig.namespace("failover");
const { proxy } = rig;
const ONE = { taskSpec: exits(0, setOutput(1)) };

async function expectOnePod(name) {
  const run = await ns.waitForEnd(name);
  await rig.settle();
  expect(run.status).toMatchObject({ phase: "Succeeded", output: 1, attempts: [{}] });
  expect(outputComplete(run).status).toBe("True");
  expect(rig.podsOf(ns, name).map(({ object }) => object.metadata.uid)).toEqual([run.status.attempts[0].podUid]);
}

describe("an attempt gets exactly one pod", () => {
  test.for(["request", "answer"])("when the leader is killed with the %s to its create on the way", async (what) => {
    const held = proxy.inject(writesTo(ns.name, "pods", `"${what}-`), { kind: "hold", what }, 1);
    await ns.start(what, ONE);
    await held.strikes(1);
    await rig.restart();
    await ns.waitForEnd(what);
    held.remove();
    await expectOnePod(what);
  });

  test("when the answers to its create and to its result are lost", async () => {
    const lost = [
      proxy.inject(writesTo(ns.name, "pods", '"lost-'), { kind: "drop", what: "answer" }, 1),
      proxy.inject(writesTo(ns.name, "taskruns/lost/status", "Succeeded"), { kind: "drop", what: "answer" }, 1),
    ];
    await ns.start("lost", ONE);
    await Promise.all(lost.map((injection) => injection.strikes(1)));
    await expectOnePod("lost");
  });
});

test("runs go on after every watch has fallen silent", async () => {
  expect(proxy.interrupt(watchesOf(), { kind: "silence" })).toBeGreaterThan(3);
  expect((await ns.run("silence", ONE)).status.output).toBe(1);
  expect(rig.log.join("")).toContain("the watch fell silent");
});

test("what changed while a watch's version expired is found by listing again", async () => {
  await ns.start("holder", { taskSpec: { ...RUNS_ON, concurrencyKey: "one" } });
  await ns.waitForPhase("holder", "Running");
  const blind = proxy.inject(watchesOf("taskruns"), { kind: "refuse", code: 503 });
  proxy.interrupt(watchesOf("taskruns"), { kind: "cut" });
  await blind.strikes(1);
  // The second run can start only if the list shows both that it is there and that the first is gone.
  await ns.objects.delete("taskruns", "holder");
  await ns.start("expired", { taskSpec: { ...ONE.taskSpec, concurrencyKey: "one" } });
  const expired = proxy.inject(watchesOf("taskruns"), { kind: "expire" }, 1);
  blind.remove();
  await expired.strikes(1);
  expect((await ns.waitForEnd("expired")).status.output).toBe(1);
});

test("a run ends even if no watch ever shows its pod", async () => {
  const blind = proxy.inject(watchesOf("pods"), { kind: "refuse", code: 503 });
  proxy.interrupt(watchesOf("pods"), { kind: "cut" });
  await blind.strikes(1);
  await ns.start("unwatched", ONE);
  const { status } = await ns.waitForEnd("unwatched").finally(() => blind.remove());
  expect(status).toMatchObject({ output: 1, attempts: [{}] });
});
