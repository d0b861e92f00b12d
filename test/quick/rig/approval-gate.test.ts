// Every way to start a run, against a gated task. The simulated node is the judge of what ran.
import { beforeAll, describe, expect, test } from "vitest";
import {
  approval,
  APPROVER,
  decide,
  REQUESTER,
  requestOf,
  waitForRefusal,
  waitForRequest,
} from "../../fixtures/approval-specs.ts";
import { onTerminal } from "../../fixtures/cli.ts";
import { startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { target } from "../../harness/paths.ts";
import { exits, fullPool, launches, setOutput, useRig } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("approval-gate");
const airstrip = (args) => ns.airstrip([...args, "--server", rig.url]);
let boss, asker;

beforeAll(async () => {
  [boss, asker] = await Promise.all([createUser(ns, "boss", APPROVER), createUser(ns, "asker", REQUESTER)]);
});

/** A warm pod counts once it has been given a job. */
function executions(task) {
  const pods = rig.pods.filter(({ object }) => object.metadata.labels["airstrip.dev/task"] === task);
  return pods.filter((pod) => rig.launchers.find((one) => one.pod === pod)?.runs.length !== 0).length;
}
const gated = (name, more = {}) => ns.task(name, { requireRequests: true, ...exits(0, setOutput("paid")), ...more });
const start = (name, task = name, more = {}) => ns.start(name, { taskRef: { name: task }, ...more });

/** The run is waiting with nothing started, and ends well once it is approved. */
async function approveHeld({ metadata: { name } }, executed = 0) {
  const run = await waitForRequest(ns, name);
  expect([await ns.podsOf(name), run.status.output, executions(run.spec.taskRef.name)]).toEqual([
    [],
    undefined,
    executed,
  ]);
  await decide(ns, boss, run);
  const { status } = await ns.waitForPhase(name, "Succeeded");
  expect(status.approval.by).toBe(boss.username);
  return status;
}

describe.concurrent("no run starts without its own approval", () => {
  test("from a manifest, and not by a forged or an unauthorised one", async () => {
    await gated("manifest");
    await start("manifest");
    const run = await waitForRequest(ns, "manifest");
    await expect(decide(ns, asker, run)).rejects.toThrow(/forbidden/);
    await expect(ns.objects.create(approval(run, boss.username))).rejects.toThrow("your own user name");
    await approveHeld(run);
    expect(executions("manifest")).toBe(1);
  });

  test("from the server, as the page asks, or run again there", async () => {
    await gated("served");
    const caller = rig.server.with({ authorization: asker.authorization });
    const runs = `namespaces/${ns.name}/runs`;
    const { name } = (await caller.post(runs, { task: "served", origin: "web" })).json;
    await approveHeld({ metadata: { name } });
    await approveHeld({ metadata: (await caller.post(`${runs}/${name}/again`)).json }, 1);
  });

  test("from the CLI, or its rerun", async () => {
    await gated("typed", { parameters: [{ slug: "amount", type: "integer", default: 10 }] });
    const running = airstrip(["run", "typed", "--reason", "It \x1b[2Jbroke"]);
    const { name, uid } = (await requestOf(ns, "typed")).metadata;
    const listed = await airstrip(["list", "waiting"]);
    expect(listed.stdout).toMatch(new RegExp(`${name} +approval +typed .* It \\\\u001b\\[2Jbroke`));
    expect(await airstrip(["approve", name, "--uid", "another"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(uid),
    });
    const ask = (key) =>
      onTerminal(["approve", name, "-n", ns.name, "-m", "Checked", "--server", rig.url], [["Approve?", key]], {
        env: { KUBECONFIG: target.kubeconfig },
      });
    expect([(await ask("n")).code, executions("typed")]).toEqual([1, 0]);
    expect(await ask("y")).toEqual({ code: 0, screen: expect.stringContaining("amount = 10 (default)") });
    expect(await running).toMatchObject({
      code: 0,
      stdout: '"paid"\n',
      stderr: expect.stringContaining(`airstrip approve ${name}`),
    });

    await ns.start("unpinned", { taskRef: { name: "absent" } });
    expect((await airstrip(["approve", "unpinned"])).stderr).toContain("unpinned is not waiting for an approval");

    const again = airstrip(["rerun", name]);
    const second = (await requestOf(ns, "typed")).metadata.name;
    expect((await airstrip(["reject", second, "-m", "Paid already"])).stdout).toBe(`taskrun/${second} rejected\n`);
    expect(await again).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("Paid already") });
    expect(executions("typed")).toBe(1);
  });

  test("from a runbook's block", async () => {
    await gated("block");
    await startRunbook(ns, "book", { blocks: [{ slug: "pay", task: { taskRef: { name: "block" } } }] });
    await approveHeld(await requestOf(ns, "block"));
    expect((await waitForRunbook(ns, "book")).phase).toBe("Succeeded");
  });

  test("as the twin of an approved run, or as a cache hit", async () => {
    await gated("shared", { allowCachedMaxAge: 600 });
    const [first, twin] = await Promise.all([start("shared-1", "shared"), start("shared-2", "shared")]);
    await approveHeld(first);
    expect((await approveHeld(twin, 1)).cachedFrom).toBe("shared-1");
    expect((await approveHeld(await start("shared-3", "shared"), 1)).cachedFrom).toBe("shared-1");
  });

  test("on a warm pod", async () => {
    await ns.task("warm", { requireRequests: true, warm: { size: 1 }, ...launches(() => 0) });
    const [pod] = await fullPool(ns, "warm", 1);
    expect((await approveHeld(await start("warm"))).podName).toBe(pod);
  });

  test("by a retry, which the run's one approval covers", async () => {
    await gated("retried", { retries: 1, ...exits(1) });
    await start("retried");
    const run = await waitForRequest(ns, "retried");
    expect([run.status.attempts, executions("retried")]).toEqual([undefined, 0]);
    await decide(ns, boss, run);
    expect([(await ns.waitForEnd("retried")).status.reason, executions("retried")]).toEqual(["Error", 2]);
  });

  test("in the place of the run that was read", async () => {
    await gated("swapped", { parameters: [{ slug: "amount", type: "integer" }] });
    await start("swapped", "swapped", { params: { amount: 10 } });
    const read = await waitForRequest(ns, "swapped");
    await ns.objects.delete("taskruns", "swapped");
    await start("swapped", "swapped", { params: { amount: 9000 } });
    await waitForRequest(ns, "swapped");
    await decide(ns, boss, read);
    await approveHeld(await waitForRefusal(ns, "swapped", "for another run"));
  });

  test("from a backup, even with the approved original's status", async () => {
    await gated("restored");
    await start("restored");
    const { metadata, status } = await waitForRequest(ns, "restored");
    await ns.objects.delete("taskruns", "restored");
    const copy = await start("restored");
    await waitForRequest(ns, "restored");
    const approved = { uid: metadata.uid, by: boss.username, at: metadata.creationTimestamp, decision: "approve" };
    await ns.objects.patch(
      "taskruns",
      "restored",
      { status: { ...status, reason: "Approved", approval: approved } },
      "status",
    );
    const asking = await ns.waitForRun("restored", (run) => run.status.request.uid === copy.metadata.uid);
    expect(asking.status.approval).toBeUndefined();
    await approveHeld(asking);
  });

  test("by an edit to the Task, and what then runs is the version that was asked for", async () => {
    await gated("edited");
    const run = await start("edited");
    await waitForRequest(ns, "edited");
    await ns.task("edited", exits(0, setOutput("edited")));
    expect((await ns.run("ungated", { taskRef: { name: "edited" } })).status.output).toBe("edited");
    expect((await approveHeld(run, 1)).output).toBe("paid");
  });
});
