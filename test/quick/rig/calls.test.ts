// Runs that other runs, schedules and callers of the server ask for.
import { expect, test } from "vitest";
import { startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { exits, HOUR, MINUTE, RUNS_ON, setOutput, SUCCEEDS, useRig, writesTo } from "../../harness/rig/index.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";

const rig = useRig({ retention: { historyLimit: 2 } });
const [ns, history, ticks] = ["calls", "history", "ticks"].map((name) => rig.namespace(name));

async function runningCaller(name, metadata?) {
  await ns.start(name, { taskSpec: RUNS_ON }, metadata);
  return rig.server.with({ "x-airplane-token": await runTokenOf(ns, name) });
}

test("cache hits share one write to their source, which stays for its readers and opens to no other", async () => {
  await ns.task("report", { ...exits(0, setOutput("rows")), allowCachedMaxAge: 3600 });
  const source = await ns.run("source", { taskRef: { name: "report" }, ttlSecondsAfterFinished: 60 });
  const parents = await Promise.all(["a", "b", "c"].map((name) => runningCaller(`parent-${name}`)));
  const user = rig.server.with({
    authorization: (await createUser(ns, "user")).authorization,
    "x-airplane-env-slug": ns.name,
  });
  await rig.advance(5);
  const before = rig.requests.length;
  for (const caller of [user, ...parents, ...parents])
    expect((await caller.post("/v0/tasks/execute", { slug: "report" })).json).toEqual({
      runID: "source",
      isCached: true,
    });
  expect(rig.requests.slice(before).filter(writesTo(ns.name, "taskruns/source"))).toHaveLength(1);

  await rig.restart();
  await rig.advance(10 * MINUTE);
  expect((await parents[2].get("/v0/runs/getOutputs?id=source")).json).toEqual({ output: "rows" });
  const { annotations } = (await ns.getRun("parent-a")).metadata;
  const note = `source.airstrip.dev/${source.metadata.uid}`;
  const copier = await runningCaller("parent-d", { annotations: { [note]: annotations[note] } });
  expect((await copier.get("/v0/runs/getOutputs?id=source")).status).toBe(404);

  for (const name of ["a", "b", "c", "d"]) await (await rig.podOf(ns, `parent-${name}`)).exit(0);
  await rig.advance(10);
  expect(await ns.objects.find("taskruns", "source")).toBeUndefined();
});

test("running again keeps a manifest's Secret, and drops a value that the task has no parameter for", async () => {
  const metadata = { name: "key", labels: { "airstrip.dev/params-for": "again" } };
  await ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata, stringData: { key: "k" } });
  const [key, old] = [
    { slug: "key", type: "shorttext", secret: true },
    { slug: "old", type: "integer" },
  ];
  await ns.task("again", { ...SUCCEEDS, parameters: [key, old] });
  const paramsFrom = { key: { secretKeyRef: { name: "key", key: "key" } } };
  await ns.run("past", { taskRef: { name: "again" }, params: { old: 1 }, paramsFrom, timeout: 7 });
  await ns.task("again", { ...SUCCEEDS, parameters: [key] });
  await rig.settle();
  const user = rig.server.with({ authorization: (await createUser(ns, "again")).authorization });
  const { spec, status } = await ns.waitForEnd((await user.post(`namespaces/${ns.name}/runs/past/again`)).json.name);
  expect([status.phase, spec.params, spec.paramsFrom, spec.timeout]).toEqual(["Succeeded", undefined, paramsFrom, 7]);
});

test("each inline task has a history of its own, and a runbook's blocks stay with its run", async () => {
  const ours = (slug) => ({ labels: { "airstrip.dev/origin": "cli", "airstrip.dev/task": slug } });
  const blocks = ["a", "b", "c"].map((slug) => ({ slug, task: { taskSpec: SUCCEEDS } }));
  await startRunbook(history, "book", { blocks }, {}, ours("book"));
  await waitForRunbook(history, "book");
  for (const [name, slug] of [
    ["rare", "rare"],
    ["query-1", "query"],
    ["query-2", "query"],
    ["query-3", "query"],
  ]) {
    await history.start(name, { taskSpec: { ...SUCCEEDS, slug } }, ours(slug));
    await history.waitForEnd(name);
  }
  await rig.advance(MINUTE);
  const names = (await history.objects.list("taskruns")).map(({ metadata }) => metadata.name.replace(/-\w{10}$/, ""));
  expect(names).toEqual(["book-a", "book-b", "book-c", "query-2", "query-3", "rare"]);
});

const stateOf = async (task, slug = "tick") => (await ticks.objects.get("tasks", task)).status.schedules[slug];
async function nextTick(task) {
  await rig.settle();
  await rig.advanceTo((await stateOf(task)).nextTime);
  return (await ticks.waitForEnd((await stateOf(task)).lastRun)).status;
}

test("a refusal by validate fails its tick's run, and a broken schedule stops no other", async () => {
  const parameters = [
    { slug: "note", type: "shorttext", validate: "params.note === 'no' ? 'not during the freeze' : null" },
  ];
  const cron = "0 * * * *";
  await rig.advanceToWhole(HOUR);
  await ticks.task("frozen", {
    ...SUCCEEDS,
    parameters,
    schedules: { tick: { cron, paramValues: { note: "no" } }, broken: { cron: "61 * * * *" } },
  });
  const [first, second] = [await nextTick("frozen"), await nextTick("frozen")];
  for (const status of [first, second])
    expect(status).toMatchObject({ reason: "InvalidParams", message: expect.stringContaining("freeze") });
  expect(second.finishedAt > first.finishedAt).toBe(true);
  await ticks.objects.delete("tasks", "frozen");
});

test("a tick that comes while the Task is invalid runs once it is mended", async () => {
  const spec = { ...SUCCEEDS, schedules: { tick: { cron: "0 * * * *" } } };
  await rig.advanceToWhole(HOUR);
  await ticks.task("mended", spec);
  await rig.settle();
  const { nextTime } = await stateOf("mended");
  await ticks.task("mended", { ...spec, concurrencyKey: "{{params." });
  await rig.advanceTo(Date.parse(nextTime) + 60_000);
  expect(await stateOf("mended")).not.toHaveProperty("lastRun");
  await ticks.task("mended", spec);
  await rig.settle();
  expect(await stateOf("mended")).toMatchObject({ after: nextTime });
  expect((await ticks.waitForEnd((await stateOf("mended")).lastRun)).status.phase).toBe("Succeeded");
});
