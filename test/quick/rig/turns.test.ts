import { describe, expect, test } from "vitest";
import { cancel } from "../../fixtures/specs.ts";
import { behaves, eventually, RUNS_ON, runsOn, setOutput, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("turns");
const quota = rig.namespace("quota");

describe.concurrent("retries", () => {
  /** A pod's name ends in the number of its attempt. */
  const exitsWith = (codeOf) =>
    behaves((pod) => {
      const attempt = Number(pod.object.metadata.name.split("-").at(-1));
      void pod.start();
      pod.print(`airplane_output_append ${attempt}`);
      return pod.exit(codeOf(attempt));
    });

  test("follow a growing delay, each with empty output, until one succeeds", async () => {
    const { status } = await ns.run("third", {
      taskSpec: { ...exitsWith((attempt) => Number(attempt !== 3)), retries: 5 },
    });
    expect(status).toMatchObject({ phase: "Succeeded", output: [3] });
    expect(status.attempts.map(({ reason, exitCode }) => [reason, exitCode])).toEqual([
      ["Error", 1],
      ["Error", 1],
      ["Completed", 0],
    ]);
    const waited = (at) => Date.parse(status.attempts[at].createdAt) - Date.parse(status.attempts[at - 1].finishedAt);
    expect(waited(1)).toBeGreaterThanOrEqual(2000);
    expect(waited(2)).toBeGreaterThanOrEqual(4000);
    expect(rig.podsOf(ns, "third")).toHaveLength(3);
  });

  test("run out", async () => {
    const { status } = await ns.run("never", { taskSpec: { ...exitsWith(() => 7), retries: 1 } });
    expect(status).toMatchObject({ phase: "Failed", exitCode: 7, output: [2], attempts: [{}, {}] });
  });
});

describe.concurrent("runs that share a concurrency key", () => {
  const phases = (names) => Promise.all(names.map(async (name) => (await ns.getRun(name)).status.phase));

  test("start in the order of their arrival, within the limit", async () => {
    await ns.task("pair", { ...RUNS_ON, concurrencyKey: "pair", concurrencyLimit: 2 });
    // Against the alphabet, and within one second, so that neither names nor creation times give the order.
    const names = ["pair-e", "pair-d", "pair-c", "pair-b", "pair-a"];
    for (const name of names) await ns.start(name, { taskRef: { name: "pair" } });
    await Promise.all(names.map((name, at) => ns.waitForPhase(name, at < 2 ? "Running" : "Queued")));
    expect((await ns.getRun("pair-c")).status.message).toContain('"pair"');

    await rig.finish(ns, "pair-d");
    await ns.waitForPhase("pair-c", "Running");
    expect(await phases(names)).toEqual(["Running", "Succeeded", "Running", "Queued", "Queued"]);

    await cancel(ns, "pair-b");
    await ns.waitForEnd("pair-b");
    expect(await phases(["pair-a"])).toEqual(["Queued"]);
    await ns.objects.delete("taskruns", "pair-e");
    await ns.waitForPhase("pair-a", "Running");
    expect(rig.podsOf(ns, "pair-b")).toEqual([]);
  });

  test("are those for which its template gives the same value", async () => {
    await ns.task("tenant", {
      ...RUNS_ON,
      parameters: [{ slug: "id", type: "integer" }],
      concurrencyKey: "tenant-{{params.id}}",
    });
    for (const [name, id] of [
      ["one", 1],
      ["one-again", 1],
      ["two", 2],
    ])
      await ns.start(name, { taskRef: { name: "tenant" }, params: { id } });
    await Promise.all([ns.waitForPhase("one", "Running"), ns.waitForPhase("two", "Running")]);
    expect(await phases(["one-again"])).toEqual(["Queued"]);
  });
});

test("a run keeps the version of its Task that it began with", async () => {
  const version = (word) => ({ ...runsOn(setOutput(word)), concurrencyKey: "pinned" });
  await ns.task("pinned", version("old"));
  await ns.start("pinned-1", { taskRef: { name: "pinned" } });
  await ns.start("pinned-2", { taskRef: { name: "pinned" } });
  const queued = await ns.waitForPhase("pinned-2", "Queued");
  await ns.task("pinned", version("new"));
  await ns.start("pinned-3", { taskRef: { name: "pinned" } });
  for (const name of ["pinned-1", "pinned-2", "pinned-3"]) await rig.finish(ns, name);
  const [second, third] = [await ns.waitForEnd("pinned-2"), await ns.waitForEnd("pinned-3")];
  expect([second.status.output, third.status.output]).toEqual(["old", "new"]);
  expect(second.status.task).toEqual(queued.status.task);
  expect(third.status.task.version).not.toBe(queued.status.task.version);
});

test("a run waits for quota, and says so", async () => {
  await quota.objects.create({
    apiVersion: "v1",
    kind: "ResourceQuota",
    metadata: { name: "two" },
    spec: { hard: { pods: "2" } },
  });
  await eventually(async () => (await quota.objects.get("resourcequotas", "two")).status?.used !== undefined);
  const names = Array.from({ length: 10 }, (_, at) => `run-${at}`);
  await Promise.all(names.map((name, at) => quota.start(name, { taskSpec: runsOn(setOutput(at)) })));
  const waiting = await eventually(
    async () =>
      (await quota.objects.list("taskruns")).find(({ status }) => status?.reason === "WaitingForQuota") ?? false,
  );
  expect(waiting.status.message).toContain("exceeded quota: two");
  await eventually(async () => {
    await Promise.all(
      rig.pods.filter(({ object }) => object.metadata.namespace === quota.name).map((pod) => pod.exit(0)),
    );
    return (await quota.objects.list("taskruns")).every(({ status }) => status?.finishedAt);
  });
  for (const [at, name] of names.entries()) {
    expect((await quota.waitForEnd(name)).status).toMatchObject({
      phase: "Succeeded",
      output: at,
      attempts: [{}],
    });
  }
});
