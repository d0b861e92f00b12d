// Runs that wait at a gate: what they cost, when they go on, and with which values.
import { expect, test } from "vitest";
import {
  behaves,
  eventually,
  eventuallyPasses,
  HOUR,
  RUNS_ON,
  setOutput,
  SUCCEEDS,
  useRig,
} from "../../harness/rig/index.ts";

const rig = useRig({ limits: { startSeconds: 2 * HOUR } });
const [slots, pods, sizes, stale, maps, inputs] = ["slots", "pods", "sizes", "stale", "maps", "inputs"].map((name) =>
  rig.namespace(name),
);

async function quota(ns, hard) {
  await ns.objects.apply({ apiVersion: "v1", kind: "ResourceQuota", metadata: { name: "full" }, spec: { hard } });
  await eventuallyPasses(async () =>
    expect((await ns.objects.get("resourcequotas", "full")).status.hard).toEqual(hard),
  );
}
const secret = (ns, name, stringData, labels) =>
  ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata: { name, labels }, stringData });
const reasonOf = async (ns, name) => (await ns.getRun(name)).status.reason;
const started = (ns) =>
  rig.pods
    .map(({ object }) => object.metadata)
    .filter(({ namespace }) => namespace === ns.name)
    .map(({ annotations }) => annotations["airstrip.dev/run"]);
/** Their names sort the other way round. */
async function startMany(ns, count) {
  const names = Array.from({ length: count }, (_, at) => `run-${99 - at}`);
  for (const name of names) await ns.start(name, { taskRef: { name: "job" } });
  await rig.settle();
  return names;
}
async function requestsDuring(work) {
  const before = rig.requests.length;
  await work();
  return rig.requests
    .slice(before)
    .filter(({ path }) => !path.includes("/events"))
    .map(({ method, path }) => `${method} ${path}`);
}

test("runs behind a concurrency key make no request, not even for a new leader, and start in order", async () => {
  await slots.task("job", { ...RUNS_ON, concurrencyKey: "one" });
  const names = await startMany(slots, 12);
  await rig.advance(10);
  // The first of them runs, and its log is asked for now and then.
  const isOfItsLog = (line) => line.includes(`/pods/${names[0]}-`) && line.endsWith("/log");
  expect((await requestsDuring(() => rig.advance(HOUR / 2))).filter((line) => !isOfItsLog(line))).toEqual([]);
  await rig.restart();
  expect(
    (await requestsDuring(() => rig.settle())).filter((line) => !line.includes(names[0]) && /run-\d/.test(line)),
  ).toEqual([]);
  for (const name of names) {
    const pod = await rig.podOf(slots, name);
    await rig.settle();
    expect(await reasonOf(slots, name)).toBe("Running");
    expect(started(slots).at(-1)).toBe(name);
    await pod.exit(0);
  }
  expect(started(slots)).toEqual(names);
});

test("of the runs behind a full quota only the first asks again, and they start in order", async () => {
  await quota(pods, { pods: "0" });
  await pods.task("job", SUCCEEDS);
  const names = await startMany(pods, 12);
  expect(await Promise.all(names.map((name) => reasonOf(pods, name)))).toEqual(names.map(() => "WaitingForQuota"));
  const asked = (await requestsDuring(() => rig.advance(61))).filter((line) => line.includes(pods.name));
  expect(asked.filter((line) => line.endsWith("/pods"))).toHaveLength(1);
  expect(asked.filter((line) => /run-\d/.test(line) && !line.includes(names[0]))).toEqual([]);
  await rig.restart();
  await quota(pods, { pods: "1" });
  await pods.waitForPhase(names.at(-1), "Succeeded");
  expect(started(pods)).toEqual(names);
});

test("a pod that the quota can never fit does not hold up smaller ones, and fails in the end", async () => {
  const needing = (cpu) => ({
    taskSpec: {
      ...SUCCEEDS,
      podTemplate: { spec: { containers: [{ name: "task", resources: { requests: { cpu } } }] } },
    },
  });
  await quota(sizes, { "requests.cpu": "0" });
  for (const [name, cpu] of [
    ["large", "64"],
    ["small", "1"],
  ]) {
    await sizes.start(name, needing(cpu));
    await sizes.waitForRun(name, ({ status }) => status.reason === "WaitingForQuota");
  }
  await quota(sizes, { "requests.cpu": "2" });
  await sizes.waitForPhase("small", "Succeeded");
  await rig.advance(2 * HOUR);
  expect((await sizes.getRun("large")).status).toMatchObject({
    reason: "StartTimedOut",
    message: expect.stringContaining("quota"),
  });
});

test("a run that waited for quota uses the values that its cache key names", async () => {
  const echo = behaves(async (pod) => {
    await pod.start();
    pod.print(setOutput(await pod.env("TARGET")));
    await pod.exit(0);
  });
  const configure = (TARGET) => secret(stale, "settings", { TARGET }, { "airstrip.dev/config": "true" });
  await Promise.all([quota(stale, { pods: "0" }), configure("old")]);
  await stale.task("which", {
    docker: { ...echo.docker, envVars: { TARGET: { config: "TARGET" } } },
    allowCachedMaxAge: 600,
  });
  await stale.start("first", { taskRef: { name: "which" } });
  await stale.waitForRun("first", ({ status }) => status.reason === "WaitingForQuota");
  await configure("new");
  await rig.settle();
  await quota(stale, { pods: "5" });
  expect((await stale.waitForEnd("first")).status.output).toBe("new");
  expect((await stale.run("second", { taskRef: { name: "which" } })).status).toMatchObject({
    output: "new",
    cachedFrom: "first",
  });
});

test("a run is woken by the Task, the config variable and the Secret that it lacks, and does not start over meanwhile", async () => {
  const paramsFrom = { key: { secretKeyRef: { name: "key", key: "key" } } };
  await inputs.start("patient", { taskRef: { name: "late" }, paramsFrom });
  const waitsFor = (text) => inputs.waitForRun("patient", ({ status }) => status.message?.includes(text));
  const askedIn = async (seconds) =>
    (await requestsDuring(() => rig.advance(seconds))).filter((line) => line.includes(inputs.name));
  await waitsFor('no Task "late"');
  await rig.settle();
  expect(await askedIn(30)).toEqual([]);

  const parameters = [{ slug: "key", type: "shorttext", secret: true }];
  await inputs.task("late", { docker: { ...SUCCEEDS.docker, envVars: { A: { config: "REGION" } } }, parameters });
  await waitsFor('Secret "key"');
  await rig.settle();
  expect(new Set(await askedIn(30))).toEqual(new Set([`GET /api/v1/namespaces/${inputs.name}/secrets/key`]));

  await secret(inputs, "key", { key: "k" }, { "airstrip.dev/params-for": "late" });
  await rig.advance(15);
  await waitsFor("REGION");
  await secret(inputs, "region", { REGION: "eu" }, { "airstrip.dev/config": "true" });
  await inputs.waitForPhase("patient", "Succeeded");
});

test("a quota on ConfigMaps shows in the Task and its run, which has a deadline; old logs make room", async () => {
  const count = async () => (await maps.objects.list("configmaps")).length;
  await quota(maps, { "count/configmaps": String(await count()) });
  await maps.task("blocked", SUCCEEDS);
  await maps.start("blocked", { taskRef: { name: "blocked" } });
  const said = { reason: "Delayed", message: expect.stringContaining("exceeded quota") };
  expect((await maps.waitForRun("blocked", ({ status }) => status.phase)).status).toMatchObject({
    phase: "Pending",
    ...said,
  });
  await eventuallyPasses(
    async () => expect((await maps.objects.get("tasks", "blocked")).status.conditions[0]).toMatchObject(said) ?? true,
  );
  await eventually(async () =>
    (await maps.eventsOf("blocked")).some(
      ({ reason, involvedObject }) => reason === "Delayed" && involvedObject.kind === "TaskRun",
    ),
  );
  await rig.restart();
  rig.clock.jump(2 * HOUR * 1000);
  expect((await maps.waitForEnd("blocked")).status).toMatchObject({
    phase: "Failed",
    reason: "OperatorError",
    message: said.message,
  });

  await maps.objects.delete("tasks", "blocked");
  await quota(maps, { "count/configmaps": "100" });
  const chatty = behaves((pod) => (void pod.start(), pod.print("hello"), pod.exit(0)));
  await maps.run("logged", { taskSpec: chatty });
  await maps.waitForRun("logged", ({ status }) => status.logRef, { afterEnd: true });
  await quota(maps, { "count/configmaps": String(await count()) });
  await maps.task("next", SUCCEEDS);
  const { status } = await maps.run("next", { taskRef: { name: "next" } });
  expect([status.phase, status.conditions.map(({ type }) => type)]).toEqual(["Succeeded", ["Ready", "OutputComplete"]]);
});
