import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ClusterStore, partNames } from "../../../operator/store/cluster.ts";
import { readStoredLog } from "../../../operator/store/run-log.ts";
import { manifest, note, startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { outputComplete, storedFor } from "../../fixtures/specs.ts";
import {
  adminClient,
  behaves,
  computes,
  DAY,
  eventually,
  eventuallyPasses,
  exits,
  logsIn,
  RUNS_ON,
  runsOn,
  setOutput,
  SUCCEEDS,
  useRig,
  withVariables,
  writesTo,
} from "../../harness/rig/index.ts";

const KiB = 1024;
const rig = useRig({
  limits: { namespaceEtcdBytes: 1024 * KiB, clusterObjectBytes: 2048 * KiB },
  retention: { podSeconds: 0, historyLimit: 2 },
  taskPods: {
    template: {
      metadata: { labels: { team: "platform", tier: "any" } },
      spec: { containers: [{ name: "task", env: [{ name: "REGION", value: "eu" }] }] },
    },
  },
});
const { proxy } = rig;
const ns = rig.namespace("limits");
const full = rig.namespace("full");
const tight = rig.namespace("tight");

const ours = { labels: { "airstrip.dev/origin": "cli" } };
const exists = async (space, plural, name) => (await space.objects.find(plural, name)) !== undefined;
/** Random text, which compresses to three quarters of its size. */
const random = (kibibytes) =>
  randomBytes(kibibytes * KiB)
    .toString("base64")
    .match(/.{1,8000}/g);
const bulky = (kibibytes) => ({
  taskSpec: exits(0, ...random(kibibytes).map((text) => `airplane_output_append "${text}"`)),
});

async function storedLog(space, name) {
  const { status } = await space.waitForRun(name, (run) => run.status.logRef, { afterEnd: true });
  return readStoredLog(new ClusterStore(adminClient(), { maxBytes: Infinity }), space.name, status.logRef);
}

describe("a bounded wait ends", () => {
  // What a kubelet reports for these is tested in cluster/pod-trouble.test.ts.
  const stuck = (reason, message) => ({ taskSpec: behaves((pod) => pod.wait(reason, message)) });
  const noImage = stuck("ErrImagePull", "not found");

  test.for([
    ["image", noImage, "ImagePullFailed", noImage.taskSpec.docker.image],
    ["secret", stuck("CreateContainerConfigError", 'secret "absent" not found'), "ContainerConfigError", '"absent"'],
    ["task", { taskRef: { name: "nonesuch" } }, "TaskNotFound", '"nonesuch"'],
  ])("for a missing %s, after five minutes", async ([name, spec, reason, cause]) => {
    await ns.start(name, spec);
    await rig.advance(240);
    expect((await ns.getRun(name)).status.phase).toBe("Pending");
    await rig.advance(60);
    expect((await ns.waitForEnd(name)).status).toMatchObject({
      phase: "Failed",
      reason,
      message: expect.stringContaining(cause),
    });
    expect((await ns.getRun(name)).status.exitCode).toBeUndefined();
    await eventually(async () => (await ns.podsOf(name)).length === 0);
  });
});

describe("a finished run", () => {
  test("has its log stored, with warnings in place and secrets masked, before its pod and Secret go", async () => {
    const labels = { "airstrip.dev/config": "true" };
    await ns.objects.create({
      apiVersion: "v1",
      kind: "Secret",
      metadata: { name: "configs", labels },
      stringData: { token: "hunter2-hunter2" },
    });
    const chunks = ['airplane_output_set "', ...Array(600).fill("x".repeat(8000))].map(
      (text) => `airplane_chunk:k ${text}`,
    );
    const logger = computes(async (pod) => [
      `before ${await pod.env("TOKEN")}`,
      ...chunks,
      "airplane_chunk_end:k",
      "after",
    ]);
    const taskSpec = withVariables(logger, { TOKEN: { config: "token" } });
    const { status } = await ns.run("logged", { taskSpec });

    const shown = (await storedLog(ns, "logged")).filter(({ kind }) => kind === "text" || kind === "warning");
    expect(shown.map(({ text }) => text)).toEqual([
      "before ***",
      expect.stringContaining("limit of 4,194,304 bytes (4 MiB)"),
      "after",
    ]);
    await eventually(
      async () => !(await exists(ns, "pods", status.podName)) && !(await exists(ns, "secrets", status.podName)),
    );
    expect((await ns.getRun("logged")).status).toMatchObject(status);
  });

  test("says so in its stored log, when all that it printed has rotated away", async () => {
    await ns.start("emptied", { taskSpec: runsOn(setOutput("kept")) });
    await ns.waitForRun("emptied", (run) => run.status?.output);
    // That is how the kubelet answers between a rotation and the next line.
    proxy.inject((call) => logsIn(ns.name)(call) && call.path.includes("/pods/emptied-"), { kind: "end" });
    await rig.finish(ns, "emptied");
    expect((await ns.waitForEnd("emptied")).status.output).toBe("kept");
    await eventually(async () => (await ns.podsOf("emptied")).length === 0);
    expect((await ns.getRun("emptied")).status.logRef).toBeDefined();
    expect(await storedLog(ns, "emptied")).toMatchObject([
      { kind: "notice", text: expect.stringContaining("rotated") },
    ]);
  });

  test("that printed nothing has no stored log", async () => {
    await ns.run("mute", { taskSpec: SUCCEEDS });
    await eventually(async () => (await ns.podsOf("mute")).length === 0);
    expect((await ns.getRun("mute")).status.logRef).toBeUndefined();
  });

  test("keeps no copy of its output or log whose status write failed", async () => {
    const refuse = (field) =>
      proxy.inject(writesTo(ns.name, "taskruns/untidy/status", field), { kind: "refuse", code: 500 }, 1);
    const refusals = [refuse('"outputRef"'), refuse("/status/logRef")];
    await ns.start("untidy", { taskSpec: runsOn(setOutput("1".padStart(300_000, "0"))) });
    await ns.waitForRun("untidy", (run) => run.status?.checkpoint?.outputRef);
    await rig.finish(ns, "untidy");
    const { status } = await ns.waitForRun("untidy", (run) => run.status.logRef, { afterEnd: true });
    expect(refusals.map(({ struck }) => struck.length)).toEqual([1, 1]);
    await eventuallyPasses(async () =>
      expect(await storedFor(ns, "untidy")).toEqual([status.logRef, status.outputRef].flatMap(partNames)),
    );
    expect(await rig.outputOf(ns, "untidy")).toBe(JSON.stringify("1".padStart(300_000, "0")));
  });

  test("counts against its task's history limit, unless a manifest made it", async () => {
    const spec = { taskRef: { name: "historic" }, cancel: true };
    await ns.run("manifest", spec);
    for (const name of ["first", "second", "third"]) await ns.start(name, spec, ours).then(() => ns.waitForEnd(name));
    await rig.advance(31);
    expect(await exists(ns, "taskruns", "first")).toBe(false);
    expect(await Promise.all(["manifest", "second", "third"].map((name) => exists(ns, "taskruns", name)))).toEqual([
      true,
      true,
      true,
    ]);
  });

  test("of a runbook counts against the runbook's history limit in the same way", async () => {
    await startRunbook(ns, "book", { blocks: [note("only", "Done.")] });
    const names = ["first", "second", "third"];
    for (const name of names) {
      await ns.objects.create(manifest("RunbookRun", name, { runbookRef: { name: "book" } }, ours));
      await waitForRunbook(ns, name);
    }
    await rig.advance(31);
    const left = (await ns.objects.list("runbookruns")).map(({ metadata }) => metadata.name);
    expect(left).toEqual(["book", "second", "third"]);
  });

  test("is deleted when its TTL, which can be set late, has passed", async () => {
    await ns.run("ttl", { taskSpec: SUCCEEDS });
    await ns.objects.patch("taskruns", "ttl", { spec: { ttlSecondsAfterFinished: 3600 } });
    await ns.waitForRun("ttl", (run) => run.status.observedGeneration === 2, { afterEnd: true });
    await rig.advance(3000);
    expect(await exists(ns, "taskruns", "ttl")).toBe(true);
    await ns.objects.patch("taskruns", "ttl", { spec: { ttlSecondsAfterFinished: 1 } });
    await eventually(async () => !(await exists(ns, "taskruns", "ttl")));
  });

  test("is deleted after a week, unless a manifest made it", async () => {
    const names = ["made", "applied"];
    for (const name of names)
      await ns.start(name, { taskSpec: { ...SUCCEEDS, slug: name } }, name === "made" ? ours : {});
    for (const name of names) await ns.waitForEnd(name);
    const left = () => Promise.all(names.map((name) => exists(ns, "taskruns", name)));
    await rig.advance(7 * DAY - 600);
    expect(await left()).toEqual([true, true]);
    await rig.advance(600);
    expect(await left()).toEqual([false, true]);
  });

  test("keeps its task's version until it is deleted", async () => {
    // No other test has this version.
    const program = exits(0);
    await ns.task("versioned", program);
    const { status } = await ns.run("versioned", { taskRef: { name: "versioned" } });
    const versions = async () =>
      (await ns.objects.list("configmaps", `airstrip.dev/version=${status.task.version}`)).length;
    await ns.task("versioned", { ...program, description: "Only words." });
    await eventually(async () => (await ns.objects.get("tasks", "versioned")).status.observedGeneration === 2);
    expect((await ns.objects.get("tasks", "versioned")).status.version).toBe(status.task.version);
    await ns.objects.delete("tasks", "versioned");
    // Long past the grace that the sweep gives to any version, and with nothing remembered.
    await rig.restart();
    await rig.advance(DAY);
    expect(await versions()).toBe(1);
    await ns.objects.delete("taskruns", "versioned");
    await rig.advance(60);
    expect(await versions()).toBe(0);
  });
});

describe("the store", () => {
  test("makes room by dropping logs, then expendable runs, and then warns", async () => {
    // A run that is followed for a second gets a checkpoint, which takes as much room again.
    const unfollowed = (call) => logsIn(full.name)(call) && call.query.has("follow");
    proxy.inject(unfollowed, { kind: "refuse", code: 503 });
    await full.run("noisy", { taskSpec: exits(0, ...random(300)) });
    await storedLog(full, "noisy");
    const logPart = `${(await full.getRun("noisy")).status.logRef.key}-0`;
    await full.start("expendable", bulky(400), ours);
    await full.waitForEnd("expendable");
    expect(await exists(full, "configmaps", logPart)).toBe(true);

    await full.run("kept", bulky(400));
    expect([await exists(full, "configmaps", logPart), await exists(full, "taskruns", "expendable")]).toEqual([
      false,
      true,
    ]);

    // Whoever made a run has half a minute to read it.
    await rig.advance(31);
    expect((await full.run("pushing", bulky(400))).status.outputRef).toBeDefined();
    expect(await exists(full, "taskruns", "expendable")).toBe(false);

    const refused = await full.run("refused", bulky(400));
    expect(refused.status).toMatchObject({
      phase: "Succeeded",
      warnings: [expect.stringMatching(/no room.*this namespace.*S3/)],
    });
    expect(outputComplete(refused)).toMatchObject({ status: "False", reason: "NotStored" });
    expect(JSON.parse(await rig.outputOf(full, "kept")).join("").length).toBeGreaterThan(400 * KiB);
    // Nothing is lost: the pod is still there to be read.
    expect(await full.podLog(refused.status.podName)).toContain("airplane_output_append");
  });

  test("refuses what is past its size limit, and the run keeps the rest", async () => {
    const run = await ns.run("huge", {
      taskSpec: exits(0, ...Array(300).fill(`airplane_output_append "${"x".repeat(7997)}"`)),
    });
    expect(run.status.warnings[0]).toMatch(/2 MiB.*S3/);
    expect(JSON.parse(await rig.outputOf(ns, "huge"))).toHaveLength(Math.floor((2048 * KiB - 1) / 8000));
  });

  test("is waited for while it fails, and the run says so", async () => {
    const down = proxy.inject(writesTo(tight.name, "configmaps"), { kind: "refuse", code: 503 }, 6);
    await tight.start("patient", bulky(300));
    await down.strikes(6);
    expect((await tight.waitForEnd("patient")).status.outputRef).toBeDefined();
    await eventually(async () => (await tight.eventsOf("patient")).some(({ reason }) => reason === "StoringOutput"));
  });
});

test("the chart's pod template lies under the task's", async () => {
  await ns.start("templated", { taskSpec: { ...RUNS_ON, podTemplate: { metadata: { labels: { tier: "gold" } } } } });
  expect(await (await rig.podOf(ns, "templated")).env("REGION")).toBe("eu");
  expect((await ns.podsOf("templated"))[0].metadata.labels).toMatchObject({ team: "platform", tier: "gold" });
  await rig.finish(ns, "templated");
});
