import { describe, expect, test } from "vitest";
import { newestRuns } from "../../../operator/cli/run/newest.ts";
import { TASK_RUNS } from "../../../operator/kube/resources.ts";
import { manifest, startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { adminClient, exits, setOutput, SUCCEEDS, useRig, watchesOf } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("mistakes");

describe("a runbook whose last block its task would refuse", () => {
  const call = (slug, params, name = "scale") => ({ slug, task: { taskRef: { name }, params } });
  const spec = {
    blocks: [
      call("down", { replicas: 0 }),
      call("up", { replica: 3 }),
      { ...call("tell", {}, "absent"), startCondition: "false" },
    ],
  };
  const statusOf = async () => (await rig.settle(), (await ns.objects.get("runbooks", "maintenance")).status);
  const replicas = { slug: "replicas", type: "integer" };
  const mended = {
    ...SUCCEEDS,
    parameters: [replicas, { slug: "replica", type: "integer" }].map((one) => ({ ...one, required: false })),
  };

  test("is not Ready, and its run ends before the first block", async () => {
    await ns.task("scale", { ...SUCCEEDS, parameters: [replicas] });
    await rig.settle();
    await startRunbook(ns, "maintenance", spec);
    const ended = await waitForRunbook(ns, "maintenance");
    expect([ended.reason, ended.message, rig.pods]).toEqual([
      "InvalidRunbook",
      expect.stringContaining("blocks[1].task.params.replica:"),
      [],
    ]);
    expect((await statusOf()).conditions[0].status).toBe("False");
  });

  test("runs once the Task is mended, even before our cache has heard, and is then Ready with a warning", async () => {
    await rig.restart();
    const deaf = rig.proxy.inject(watchesOf("/tasks"), { kind: "silence" });
    rig.proxy.interrupt(watchesOf("/tasks"), { kind: "silence" });
    await ns.task("scale", mended);
    await ns.objects.create(manifest("RunbookRun", "again", { runbookRef: { name: "maintenance" } }));
    expect((await waitForRunbook(ns, "again")).phase).toBe("Succeeded");
    deaf.remove();
    await rig.restart();
    expect(await statusOf()).toMatchObject({
      conditions: [{ status: "True" }],
      warnings: [expect.stringContaining('there is no Task "absent"')],
    });
    await ns.task("absent", SUCCEEDS);
    expect((await statusOf()).warnings).toBeUndefined();
  });
});

test("a run is found by a value, or by the label that another task gave it, and never by a secret", async () => {
  const user = rig.server.with({ authorization: (await createUser(ns, "ada")).authorization });
  await ns.task(
    "customers",
    exits(
      0,
      setOutput([
        { label: "Zoë's Café", value: 8814 },
        { label: "Other", value: 1 },
      ]),
    ),
  );
  const parameters = [
    { slug: "why", type: "longtext", default: "x".repeat(5000) },
    { slug: "cust_id", name: "Customer", type: "integer", options: { slug: "customers" } },
    { slug: "card", type: "shorttext", secret: true },
  ];
  await ns.task("pay-back", { ...SUCCEEDS, name: "Refund", parameters });
  const runs = `namespaces/${ns.name}/runs`;
  const names = [];
  for (const cust_id of [8814, 1])
    names.push((await user.post(runs, { task: "pay-back", params: { cust_id, card: "hush" } })).json.name);
  for (const name of names) await ns.waitForEnd(name);
  await rig.restart();
  const found = async (words) => (await user.get(`${runs}?search=${encodeURIComponent(words)}`)).json.runs;
  expect(await found("refund zoe CAFE")).toMatchObject([
    {
      name: names[0],
      values: [
        { text: `${"x".repeat(200)}…` },
        { slug: "cust_id", name: "Customer", text: "8814", label: "Zoë's Café" },
      ],
    },
  ]);
  expect([(await found("8814 x")).map(({ name }) => name), await found("hush")]).toEqual([
    expect.arrayContaining([names[0]]),
    [],
  ]);
});

test("listing the newest runs downloads no other's output", async () => {
  await ns.task("big", exits(0, setOutput("y".repeat(100_000))));
  for (const name of ["big-1", "big-2", "big-3", "big-4"]) await ns.run(name, { taskRef: { name: "big" } });
  const client = Object.create(adminClient());
  let bytes = 0;
  client.stream = async (request) => {
    const response = await adminClient().stream(request);
    return response.on("data", (data) => (bytes += data.length)).pause();
  };
  const isWanted = ({ of, phase }) => of.includes("big") && phase === "Succeeded";
  const { runs, total } = await newestRuns(client, TASK_RUNS, { namespace: ns.name, limit: 1, isWanted });
  expect([runs.map(({ metadata }) => metadata.name), total, Math.floor(bytes / 100_000)]).toEqual([["big-4"], 4, 1]);
});
