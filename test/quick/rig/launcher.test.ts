// What the operator makes of a launcher's closing record, and of the output that it delivers.
import { describe, expect, test } from "vitest";
import { useFrozenRig } from "../../fixtures/frozen-rig.ts";
import { outputComplete, storedFor } from "../../fixtures/specs.ts";
import { eventuallyPasses, launches, setOutput } from "../../harness/rig/index.ts";

const ROTATION_BYTES = 1000;
const { rig, expectAfter } = useFrozenRig({ limits: { logRotationBytes: ROTATION_BYTES } });
const ns = rig.namespace("launcher");
const append = (value) => `airplane_output_append ${value}`;

async function launch(name) {
  await ns.start(name, { taskSpec: launches() });
  return rig.executionOf(ns, name);
}

async function verdictOf(name) {
  const run = await ns.waitForEnd(name);
  const { status, reason } = outputComplete(run);
  return [run.status.reason, run.status.output, status, reason];
}

describe("a closing record", () => {
  test("ends the run while the container is still there, which is stopped 10 s later", async () => {
    const run = await launch("early");
    run.print("words", setOutput(1));
    await run.close(0, { lingers: true });
    expect(await verdictOf("early")).toEqual(["Completed", 1, "True", "Verified"]);
    await expectAfter(10, () => !run.launcher.pod.isRunning);
  });

  test("gives the run its exit code and what the task threw", async () => {
    await (await launch("thrown")).close(3, { error: "out of\nstock", lingers: true });
    expect((await ns.waitForEnd("thrown")).status).toMatchObject({
      phase: "Failed",
      exitCode: 3,
      message: "The task failed: out of stock.",
    });
  });

  test.for([
    ["another nonce", "forged", 0, { nonce: "guess" }],
    ["a signal's exit code", "signalled", 137, {}],
  ])("with %s leaves the end to the kubelet", async ([, name, exitCode, fields]) => {
    const run = await launch(name);
    await run.close(exitCode, { ...fields, lingers: true });
    await rig.advance(5);
    expect((await ns.getRun(name)).status.phase).toBe("Running");
    await run.launcher.pod.exit(137, "OOMKilled");
    expect((await ns.waitForEnd(name)).status.reason).toBe("OOMKilled");
  });

  test("that tells of a stop from outside is no success, though the task exited with 0", async () => {
    await (await launch("stopped")).close(0, { stopped: true });
    expect((await ns.waitForEnd("stopped")).status.reason).toBe("Evicted");
  });

  test("that tells of unfinished work puts the output in doubt", async () => {
    const run = await launch("left");
    run.print(setOutput(1));
    await run.close(0, { incomplete: "LeftRunning" });
    expect(await verdictOf("left")).toEqual(["Completed", 1, "Unknown", "LeftRunning"]);
  });
});

describe("a log that rotates while the operator is down", () => {
  async function rotate(name, lost) {
    const run = await launch(name);
    await rig.settle();
    rig.stop();
    run.print(...lost);
    run.launcher.pod.rotateLog();
    rig.clock.jump(60_000);
    run.print(append(2));
    await Promise.all([run.close(), rig.start()]);
    return verdictOf(name);
  }

  test("is proved by the digest, if it lost only text", async () => {
    expect(await rotate("text", ["words"])).toEqual(["Completed", [2], "True", "Verified"]);
  });

  test("is known to have a gap, if it lost a command that the launcher did not deliver", async () => {
    expect(await rotate("gap", [append(1)])).toEqual(["Completed", [2], "False", "LogGap"]);
  });

  test("is made good by the launcher's delivery, whose copy is then freed", async () => {
    const lost = [append(1), "n".repeat(ROTATION_BYTES)];
    expect(await rotate("delivered", lost)).toEqual(["Completed", [1, 2], "True", "Verified"]);
    await eventuallyPasses(async () => expect(await storedFor(ns, "delivered", "output")).toEqual([]));
  });
});
