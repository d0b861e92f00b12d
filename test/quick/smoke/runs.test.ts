// The ways in which a run goes and ends, on a real kubelet.
import { describe, expect, test } from "vitest";
import { cancel, expectWholeOrFlagged, GATE, inline, outputOf, release, sh, WAIT } from "../../fixtures/specs.ts";
import { eventually, operatorMetrics, testImage, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("runs");
const SO_FAR = `echo 'airplane_output_set "so far"'`;

describe.concurrent("a run", () => {
  test("has its output in the status while it is still going", async () => {
    await ns.start("live", inline(`echo 'airplane_output_append 1'; ${GATE}; echo 'airplane_output_append 2'`));
    const early = await ns.waitForRun("live", (run) => run.status.output);
    expect(early.status).toMatchObject({ phase: "Running", output: [1] });
    expect(await outputOf(ns, "live")).toBe("[1]");
    await release(ns, "live");
    expect((await ns.waitForEnd("live")).status).toMatchObject({ phase: "Succeeded", output: [1, 2], outputBytes: 5 });
  });

  test("gives back 3 MiB from the real SDK byte for byte, and that goes with the run", async () => {
    // Hashes do not compress, so the output takes several parts.
    const rows = `Array.from({ length: 42000 }, (_, id) => ({ id, sum: require("crypto").createHash("sha256").update(String(id)).digest("base64"), é: "語" }))`;
    const expected = JSON.stringify(new Function("require", `return ${rows}`)(process.getBuiltinModule));
    expect(Buffer.byteLength(expected)).toBeGreaterThan(3 * 2 ** 20);

    const entrypoint = ["node", "-e", `require("airplane").setOutput(${rows})`];
    const { status } = await ns.run("large", { taskSpec: { docker: { image: await testImage("sdk"), entrypoint } } });
    expect(status).toMatchObject({
      phase: "Succeeded",
      outputBytes: Buffer.byteLength(expected),
      outputRef: { version: 1, parts: 2 },
    });
    expect(status.output).toBeUndefined();
    expect((await outputOf(ns, "large")) === expected).toBe(true);

    await ns.objects.delete("taskruns", "large");
    await eventually(async () => !(await ns.objects.find("configmaps", `${status.outputRef.key}-0`)));
  });

  test("that exits non-zero fails with its code, keeps its output and is counted", async () => {
    const run = await ns.run("exit", inline(`${SO_FAR}; exit 3`));
    expect(run.status).toMatchObject({ phase: "Failed", reason: "Error", exitCode: 3, output: "so far" });
    expect(run.status.attempts).toMatchObject([{ podName: run.status.podName, reason: "Error", exitCode: 3 }]);
    const counted = `airstrip_runs_total{namespace="${ns.name}",phase="Failed",reason="Error"} 1`;
    const metrics = await eventually(() => operatorMetrics().then((text) => text.includes(counted) && text));
    expect(metrics).toMatch(/^airstrip_run_start_seconds_count [1-9]/m);
    expect(metrics).toMatch(/^airstrip_run_duration_seconds_count [1-9]/m);
    expect(metrics).toMatch(/^airstrip_queue_depth{queue="runs"} \d/m);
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

  test("past its timeout gets SIGTERM, and keeps what it printed even then", async () => {
    const script = `trap 'echo airplane_output_append 2; exit 0' TERM; echo airplane_output_append 1; sleep 600 & wait`;
    const run = await ns.run("timeout", inline(script, { timeout: 2 }));
    expect(run.status).toMatchObject({ phase: "Failed", reason: "TimedOut", output: [1, 2] });
    expectWholeOrFlagged(run);
  });

  test("takes an equal run's result from the cache, with no pod, and another's not", async () => {
    const script = `echo "airplane_output_set \\"$(cat /proc/sys/kernel/random/uuid)\\""`;
    await ns.task("costly", sh(script, { allowCachedMaxAge: 600, parameters: [{ slug: "id", type: "integer" }] }));
    const run = async (name, id) => (await ns.run(name, { taskRef: { name: "costly" }, params: { id } })).status;
    const { output } = await run("source", 1);
    const [hit, miss] = await Promise.all([run("hit", 1), run("miss", 2)]);
    expect([hit.cachedFrom, hit.output, await ns.podsOf("hit")]).toEqual(["source", output, []]);
    expect([miss.phase, miss.cachedFrom, miss.output === output]).toEqual(["Succeeded", undefined, false]);
  });
});
