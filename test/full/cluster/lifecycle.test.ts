import { describe, expect, test } from "vitest";
import { eventually, operatorMetrics, useNamespace } from "../../harness/index.ts";
import { cancel, inline, outputComplete, sh, WAIT } from "../../fixtures/specs.ts";

const ns = useNamespace("lifecycle");
const SO_FAR = `echo 'airplane_output_set "so far"'`;

describe.concurrent("a run", () => {
  test("that exits non-zero fails with its code, keeps its output and is counted", async () => {
    const run = await ns.run("exit", inline(`${SO_FAR}; exit 3`));
    expect(run.status).toMatchObject({ phase: "Failed", reason: "Error", exitCode: 3, output: "so far" });
    expect(run.status.attempts).toMatchObject([{ podName: run.status.podName, reason: "Error", exitCode: 3 }]);
    const metrics = await operatorMetrics();
    expect(metrics).toContain(`airstrip_runs_total{namespace="${ns.name}",phase="Failed",reason="Error"} 1`);
    expect(metrics).toMatch(/^airstrip_run_start_seconds_count [1-9]/m);
    expect(metrics).toMatch(/^airstrip_run_duration_seconds_count [1-9]/m);
    expect(metrics).toMatch(/^airstrip_queue_depth{queue="runs"} \d/m);
  });

  test("past its timeout gets SIGTERM, and keeps what it printed even then", async () => {
    const script = `trap 'echo airplane_output_append 2; exit 0' TERM; echo airplane_output_append 1; sleep 600 & wait`;
    const run = await ns.run("timeout", inline(script, { timeout: 2 }));
    expect(run.status).toMatchObject({ phase: "Failed", reason: "TimedOut", output: [1, 2] });
    expect(outputComplete(run).status).toBe("True");
  });

  test("that ignores SIGTERM gets SIGKILL", async () => {
    const run = await ns.run("deaf", inline(`${SO_FAR}; sleep 600`, {}, { timeout: 1 }));
    expect(run.status).toMatchObject({ reason: "TimedOut", exitCode: 137, output: "so far" });
  });

  test("that is cancelled stops and keeps its output", async () => {
    await ns.start("cancel", inline(`${SO_FAR}; ${WAIT}`, { retries: 2 }));
    await ns.waitForPhase("cancel", "Running");
    await cancel(ns, "cancel");
    const { status } = await ns.waitForEnd("cancel");
    expect(status).toMatchObject({ phase: "Cancelled", reason: "Cancelled", output: "so far", observedGeneration: 2 });
    const [pod, ...others] = await ns.podsOf("cancel");
    expect([pod.status.containerStatuses[0].state.terminated.exitCode, others]).toEqual([143, []]);
  });

  test("that is cancelled before it starts leaves no pod", async () => {
    await ns.start("early", inline("true", { constraints: { nowhere: "true" } }));
    await ns.waitForRun("early", (run) => run.status.reason === "Unschedulable");
    await cancel(ns, "early");
    expect((await ns.waitForEnd("early")).status.phase).toBe("Cancelled");
    await eventually(async () => (await ns.podsOf("early")).length === 0);
    expect((await ns.run("born-cancelled", inline("true", {}, { cancel: true }))).status.attempts).toBeUndefined();
  });

  test("that is cancelled on a node, before its container starts, has no exit code and leaves no pod", async () => {
    await ns.start("placed", { taskSpec: { docker: { image: "localhost/nonesuch:1" } } });
    await ns.waitForRun("placed", (run) => run.status.reason === "ImagePullFailing");
    await cancel(ns, "placed");
    const { status } = await ns.waitForEnd("placed");
    expect([status.phase, status.exitCode, status.startedAt]).toEqual(["Cancelled", undefined, undefined]);
    await eventually(async () => (await ns.podsOf("placed")).length === 0);
  });

  test("without a required parameter fails by name, with no pod", async () => {
    const parameters = [
      { slug: "customer", type: "shorttext" },
      { slug: "count", type: "integer", default: 1 },
    ];
    const { status } = await ns.run("missing", inline("true", { parameters }));
    expect(status).toMatchObject({
      phase: "Failed",
      reason: "InvalidParams",
      message: expect.stringContaining("params.customer"),
    });
    expect(status.message).not.toContain("count");
    expect(await ns.podsOf("missing")).toEqual([]);
  });

  test.for([63, 64, 253])("with a name of %i characters works", async (length) => {
    const name =
      "a.b-"
        .repeat(70)
        .slice(0, length - 1)
        .replace(/[.-]$/, "c") + "z";
    await ns.task(name, sh("echo airplane_output_set 1", { slug: `long_${length}` }));
    expect((await ns.run(name, { taskRef: { name } })).status).toMatchObject({ phase: "Succeeded", output: 1 });
    await eventually(async () => (await ns.eventsOf(name)).some(({ reason }) => reason === "Completed"));
  });

  test("that is made again under the same name does not adopt the old pod", async () => {
    await ns.start("again", inline(`echo airplane_output_set 1; ${WAIT}`));
    const old = await ns.waitForPhase("again", "Running");
    await ns.kubectl(["delete", "arun", "again", "--cascade=orphan"]);
    const { status } = await ns.run("again", inline("echo airplane_output_set 2"));
    expect(status).toMatchObject({ phase: "Succeeded", output: 2 });
    expect(status.podName).not.toBe(old.status.podName);
  });
});
