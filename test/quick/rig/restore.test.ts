// A backup tool creates each object again under its old name, with a new UID, no owners and no status.
import { expect, test } from "vitest";
import { manifest, startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { createUser, runTokenOf } from "../../harness/server.ts";
import { DAY, eventually, exits, RUNS_ON, setOutput, SUCCEEDS, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const [from, bare, whole] = ["from", "bare", "whole"].map((name) => rig.namespace(name));
const LARGE = "x".repeat(300_000);
const KINDS = {
  configmaps: ["v1", "ConfigMap"],
  tasks: "Task",
  runbooks: "Runbook",
  taskruns: "TaskRun",
  runbookruns: "RunbookRun",
};
const backup = [];
let upload;

async function restore(ns, withStatus) {
  for (const [plural, { metadata, status, ...rest }] of backup) {
    const { name, labels, annotations } = metadata;
    const [apiVersion, kind] = plural === "configmaps" ? KINDS[plural] : ["airstrip.dev/v1alpha1", KINDS[plural]];
    const made = await ns.objects.create({ ...rest, apiVersion, kind, metadata: { name, labels, annotations } });
    if (!withStatus || !plural.endsWith("runs") || name === "queued") continue;
    await rig.settle();
    // With the version, as such tools do, so any write of the operator's in between would fail this.
    await ns.objects.patch(
      plural,
      name,
      { metadata: { resourceVersion: made.metadata.resourceVersion }, status },
      "status",
    );
  }
  await rig.advance(11);
}
const states = async (ns, plural) =>
  Object.fromEntries(
    (await ns.objects.list(plural)).map(({ metadata, status }) => [
      metadata.name.replace(/-\w{10}$/, ""),
      `${status.phase} ${status.reason}`,
    ]),
  );
const executed = (ns) =>
  rig.pods
    .map(({ object }) => object.metadata)
    .filter(({ namespace }) => namespace === ns.name)
    .map(({ annotations }) => annotations["airstrip.dev/run"]);

test("a namespace with runs in each state is backed up 5 s after their start", async () => {
  const user = rig.server.with({ authorization: (await createUser(from, "admin")).authorization });
  upload = (await user.post(`namespaces/${from.name}/uploads`, { name: "a.txt", bytes: 2 })).json;
  await rig.server.send("PUT", upload.writeUrl, "hi");
  const parameters = [{ slug: "file", type: "upload" }];
  await from.task("migrate", { ...RUNS_ON, parameters });
  await from.task("slow", { ...RUNS_ON, concurrencyKey: "one", retries: 2 });
  await from.start("migrated", { taskRef: { name: "migrate" }, params: { file: upload.id } });
  const sdk = rig.server.with({ "x-airplane-token": await runTokenOf(from, "migrated") });
  await sdk.post("/v0/displays/create", { display: { kind: "markdown", content: "Half way" } });
  await rig.finish(from, "migrated", "migrating", setOutput(LARGE));
  await from.waitForEnd("migrated");
  await from.run("failed", { taskSpec: exits(1) });
  await from.start("running", { taskRef: { name: "slow" } });
  await from.waitForPhase("running", "Running");
  await from.start("queued", { taskRef: { name: "slow" } });
  await startRunbook(from, "book", { blocks: [{ slug: "step", task: { taskSpec: SUCCEEDS } }] });
  expect((await waitForRunbook(from, "book")).phase).toBe("Succeeded");
  await rig.advance(5);
  for (const plural of Object.keys(KINDS))
    for (const object of await from.objects.list(plural))
      if (object.metadata.name !== "kube-root-ca.crt") backup.push([plural, object]);
});

test("with no statuses, only the run that had not started executes", async () => {
  await restore(bare, false);
  expect(await states(bare, "taskruns")).toEqual({
    migrated: "Succeeded Restored",
    failed: "Failed Restored",
    running: "Failed Restored",
    "book-step": "Succeeded Restored",
    queued: "Running Running",
  });
  expect(await states(bare, "runbookruns")).toEqual({ book: "Succeeded Restored" });
  expect(executed(bare)).toEqual(["queued"]);
  expect(await bare.eventsOf("migrated")).toEqual([]);

  const { metadata, spec } = await bare.getRun("failed");
  await bare.objects.create(manifest("TaskRun", "on-purpose", spec, { annotations: metadata.annotations }));
  expect((await bare.waitForEnd("on-purpose")).status.reason).toBe("Error");
});

test("a final status that comes back stands, with its output, log, display and file, which go with the run", async () => {
  await restore(whole, true);
  await rig.restart();
  await rig.advance(DAY);
  expect(await states(whole, "taskruns")).toMatchObject({
    migrated: "Succeeded Completed",
    failed: "Failed Error",
    running: "Failed Restored",
  });
  expect(new Set(executed(whole))).toEqual(new Set(["queued"]));

  const user = rig.server.with({ authorization: (await createUser(whole, "admin")).authorization });
  const run = `namespaces/${whole.name}/runs/migrated`;
  expect((await rig.outputOf(whole, "migrated")) === JSON.stringify(LARGE)).toBe(true);
  expect((await user.get(`${run}/logs`)).text).toContain("migrating");
  const [{ id }] = (await user.get(`${run}/interactions`)).json.items;
  expect((await user.get(`${run}/displays/${id}`)).text).toContain("Half way");
  expect(await (await rig.server.fetch((await user.get(`${run}/files/${upload.id}`)).json.url)).text()).toBe("hi");

  await whole.objects.delete("taskruns", "migrated");
  await eventually(
    async () =>
      (await whole.objects.list("configmaps", "airstrip.dev/holds in (output,log,display,file,upload)")).length === 0,
  );
});

test("a mark lets only those who may write statuses name a parent or another runner", async () => {
  const { username } = await createUser(bare, "editor");
  const metadata = { annotations: (await from.getRun("failed")).metadata.annotations };
  const create = (objects, spec, more) =>
    objects.create(manifest("TaskRun", "planted", { taskSpec: SUCCEEDS, ...spec }, more));
  for (const spec of [{ runner: "someone-else" }, { parent: { name: "book", lineage: ["uid"] } }]) {
    await expect(create(bare.objects.as(username), spec, metadata)).rejects.toThrow(/spec\.(runner|parent)/);
    await expect(create(bare.objects, spec)).rejects.toThrow(/spec\.(runner|parent)/);
  }
});
