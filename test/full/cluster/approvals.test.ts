// Every way to start a run, against a gated task. Each execution calls a server, which is the judge of what ran.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { eventually, kubeconfig, testImage, useNamespace } from "../../harness/index.ts";
import { answerJson, startApi } from "../../harness/mock-api.ts";
import { createUser, useServer } from "../../harness/server.ts";
import { fullPool } from "../../harness/warm.ts";
import { onTerminal } from "../../fixtures/cli-process.ts";
import { approval, APPROVER, decide, REQUESTER, requestOf, waitForRefusal, waitForRequest } from "../../fixtures/approval-specs.ts";
import { startRunbook, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { busybox } from "../../fixtures/specs.ts";

const ns = useNamespace("approvals");
const server = useServer();
let api, boss, asker;

beforeAll(async () => {
  api = await startApi(answerJson("{}"), { inCluster: true });
  [boss, asker] = await Promise.all([createUser(ns, "boss", APPROVER), createUser(ns, "asker", REQUESTER)]);
});
afterAll(() => api?.close());

const executions = (task) => api.requests.filter(({ url }) => url.startsWith(`/${task}/`)).length;
const call = () => `wget -qO- ${api.url}/$AIRPLANE_TASK_ID/$AIRPLANE_RUN_ID`;
const gated = (name, more = {}, then = "") =>
  ns.task(name, {
    requireRequests: true,
    ...busybox(`${call()}; echo; echo 'airplane_output_set "paid"'; ${then}`),
    ...more,
  });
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
    const caller = server.with({ authorization: asker.authorization });
    const runs = `namespaces/${ns.name}/runs`;
    const { name } = (await caller.post(runs, { task: "served", origin: "web" })).json;
    await approveHeld({ metadata: { name } });
    await approveHeld({ metadata: (await caller.post(`${runs}/${name}/again`)).json }, 1);
  });

  test("from the CLI, or its rerun", async () => {
    await gated("typed", { parameters: [{ slug: "amount", type: "integer", default: 10 }] });
    const running = ns.airstrip(["run", "typed", "--reason", "It \x1b[2Jbroke"]);
    const { name, uid } = (await requestOf(ns, "typed")).metadata;
    const listed = await ns.airstrip(["list", "waiting"]);
    expect(listed.stdout).toMatch(new RegExp(`${name} +approval +typed .* It \\\\u001b\\[2Jbroke`));
    expect(await ns.airstrip(["approve", name, "--uid", "another"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(uid),
    });
    const ask = (key) =>
      onTerminal(["approve", name, "-n", ns.name, "-m", "Checked"], [["Approve?", key]], {
        env: { KUBECONFIG: kubeconfig },
      });
    expect([(await ask("n")).code, executions("typed")]).toEqual([1, 0]);
    expect(await ask("y")).toEqual({ code: 0, screen: expect.stringContaining("amount = 10 (default)") });
    expect(await running).toMatchObject({
      code: 0,
      stdout: '"paid"\n',
      stderr: expect.stringContaining(`airstrip approve ${name}`),
    });

    await ns.start("unpinned", { taskRef: { name: "absent" } });
    expect((await ns.airstrip(["approve", "unpinned"])).stderr).toContain("unpinned is not waiting for an approval");

    const again = ns.airstrip(["rerun", name]);
    const second = (await requestOf(ns, "typed")).metadata.name;
    expect((await ns.airstrip(["reject", second, "-m", "Paid already"])).stdout).toBe(`taskrun/${second} rejected\n`);
    expect(await again).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("Paid already") });
    expect(executions("typed")).toBe(1);
  });

  const JAVASCRIPT = `const { default: airplane } = require("airplane");
const call = () => airplane.execute("by_js").then(({ output }) => output, ({ message }) => message);
call().then(async (first) => airplane.setOutput([first, await call()]));`;
  const PYTHON = `import airplane
first = airplane.execute("by_py").output
try:
    airplane.execute("by_py")
except airplane.exceptions.RunTerminationException as error:
    airplane.set_output([first, str(error)])`;

  test.for([
    ["js", "sdk", ["node", "-e", JAVASCRIPT]],
    ["py", "python-sdk", ["python3", "-c", PYTHON]],
  ])("from the %s SDK, though the cache has its result", async ([sdk, image, entrypoint]) => {
    await gated(`by-${sdk}`, { allowCachedMaxAge: 600 });
    await ns.start(sdk, { taskSpec: { docker: { image: await testImage(image), entrypoint } } });
    await approveHeld(await requestOf(ns, `by-${sdk}`));
    await decide(ns, boss, await requestOf(ns, `by-${sdk}`), { decision: "reject", comment: "Once is enough" });
    expect((await ns.waitForPhase(sdk, "Succeeded")).status.output).toEqual([
      "paid",
      expect.stringContaining("Once is enough"),
    ]);
  });

  test("from a runbook's block", async () => {
    await gated("block");
    await startRunbook(ns, "book", { blocks: [{ slug: "pay", task: { taskRef: { name: "block" } } }] });
    await approveHeld(await requestOf(ns, "block"));
    expect((await waitForRunbook(ns, "book")).phase).toBe("Succeeded");
  });

  test("from a schedule", async () => {
    await gated("timed", { allowSelfApprovals: false, schedules: { yearly: { cron: "0 0 1 1 *" } } });
    await eventually(async () => (await ns.objects.get("tasks", "timed")).status.schedules ?? false);
    await ns.objects.patch(
      "tasks",
      "timed",
      { status: { schedules: { yearly: { after: "2020-01-01T00:00:00.000Z" } } } },
      "status",
    );
    await approveHeld(await requestOf(ns, "timed"));
  });

  test("as the twin of an approved run, or as a cache hit", async () => {
    await gated("shared", { allowCachedMaxAge: 600 });
    const [first, twin] = await Promise.all([start("shared-1", "shared"), start("shared-2", "shared")]);
    await approveHeld(first);
    expect((await approveHeld(twin, 1)).cachedFrom).toBe("shared-1");
    expect((await approveHeld(await start("shared-3", "shared"), 1)).cachedFrom).toBe("shared-1");
  });

  test("on a warm pod", async () => {
    const source = `curl -fsS ${api.url}/warm/$AIRPLANE_RUN_ID`;
    await ns.task("warm", { requireRequests: true, warm: { size: 1 }, shell: { source } });
    const [pod] = await fullPool(ns, "warm", 1);
    expect((await approveHeld(await start("warm"))).podName).toBe(pod);
  });

  test("by a retry, which the run's one approval covers", async () => {
    await gated("retried", { retries: 1 }, "exit 1");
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
    await ns.task("edited", busybox(`echo 'airplane_output_set "edited"'`));
    expect((await ns.run("ungated", { taskRef: { name: "edited" } })).status.output).toBe("edited");
    expect((await approveHeld(run)).output).toBe("paid");
  });
});
