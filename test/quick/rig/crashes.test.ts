// The last defence. The operator is made to die at a request that only one object's work makes.
import { expect, test } from "vitest";
import { SUCCEEDS, useRig, writesTo } from "../../harness/rig/index.ts";

const rig = useRig();
const [ns, other] = ["crashes", "bystanders"].map((name) => rig.namespace(name));

async function dieAt(match, create) {
  const held = rig.proxy.inject(match, { kind: "hold", what: "answer" });
  await create();
  for (const death of [1, 2, 3]) {
    await held.strikes(death);
    await rig.restart();
  }
  await rig.settle();
  expect(held.struck).toHaveLength(3);
}
const secretRun = (name) => ({
  taskSpec: { ...SUCCEEDS, parameters: [{ slug: "key", type: "shorttext", secret: true }] },
  paramsFrom: { key: { secretKeyRef: { name, key: "key" } } },
});

test("a run that the operator dies on three times fails with a message, and one that was only there too does not", async () => {
  const metadata = { name: "innocent", labels: { "airstrip.dev/params-for": "inline" } };
  await other.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData: { key: "k" } });
  const caught = rig.proxy.inject(
    ({ path }) => path.endsWith("/secrets/innocent"),
    { kind: "hold", what: "answer" },
    1,
  );
  await other.start("innocent", secretRun("innocent"));
  await caught.strikes();
  await dieAt(
    ({ path }) => path.endsWith("/secrets/poison"),
    () => ns.start("poison", secretRun("poison")),
  );
  expect((await ns.getRun("poison")).status).toMatchObject({
    phase: "Failed",
    reason: "OperatorCrashed",
    message: expect.stringContaining("died 3 times"),
  });
  expect((await other.waitForEnd("innocent")).status.phase).toBe("Succeeded");
});

test("such a Task is not Ready, and its runs fail at once, until it is edited", async () => {
  await dieAt(writesTo(ns.name, "configmaps", "airstrip-task-"), () => ns.task("poison", SUCCEEDS));
  expect((await ns.objects.get("tasks", "poison")).status.conditions).toContainEqual(
    expect.objectContaining({ type: "Ready", status: "False", reason: "OperatorCrashed" }),
  );
  expect((await ns.run("refused", { taskRef: { name: "poison" } })).status).toMatchObject({
    reason: "InvalidTask",
    message: expect.stringContaining("died 3 times"),
  });
  rig.proxy.clear();
  await ns.task("poison", { ...SUCCEEDS, timeout: 5 });
  expect((await ns.run("mended", { taskRef: { name: "poison" } })).status.phase).toBe("Succeeded");
});
