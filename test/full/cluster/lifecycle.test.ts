import { describe, expect, test } from "vitest";
import { eventually, useNamespace } from "../../harness/index.ts";
import { cancel, inline, sh, WAIT } from "../../fixtures/specs.ts";

const ns = useNamespace("lifecycle");
const SO_FAR = `echo 'airplane_output_set "so far"'`;

describe.concurrent("a run", () => {
  test("that ignores SIGTERM gets SIGKILL", async () => {
    const run = await ns.run("deaf", inline(`${SO_FAR}; sleep 600`, {}, { timeout: 1 }));
    expect(run.status).toMatchObject({ reason: "TimedOut", exitCode: 137, output: "so far" });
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
