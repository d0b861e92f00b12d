import { beforeEach, describe, expect, test } from "vitest";
import { outputComplete } from "../../fixtures/specs.ts";
import { behaves, exits, RUNS_ON, setOutput, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("node-clock");

describe.for([-30, 30])("on a node whose clock is %d s off", (seconds) => {
  const named = (name) => `${name}-${seconds < 0 ? "behind" : "ahead"}`;
  beforeEach(() => void (rig.nodeAhead = seconds));

  test("a timeout comes neither early nor late", () =>
    rig.clock.frozen(async () => {
      const name = named("timeout");
      await ns.start(name, { taskSpec: { ...RUNS_ON, timeout: 60 } });
      await rig.advance(1);
      await ns.waitForPhase(name, "Running");
      await rig.advance(49);
      expect((await ns.getRun(name)).status.reason).toBe("Running");
      await rig.advance(20);
      expect((await ns.waitForEnd(name)).status.reason).toBe("TimedOut");
    }));

  test("a task that answers its pod's deletion by exiting with 0 has not succeeded", async () => {
    const name = named("deleted");
    await ns.start(name, { taskSpec: RUNS_ON });
    await ns.waitForPhase(name, "Running");
    const pod = await rig.podOf(ns, name);
    pod.onSigterm = () => void pod.exit(0);
    await ns.objects.delete("pods", pod.object.metadata.name);
    expect((await ns.waitForEnd(name)).status.reason).toBe("PodLost");
  });

  test("a run's times are in order, and its output is complete", () =>
    rig.clock.frozen(async () => {
      const run = await ns.run(named("quick"), { taskSpec: exits(0, setOutput(1)) });
      const { output, attempts, startedAt, finishedAt } = run.status;
      expect([output, outputComplete(run).status]).toEqual([1, "True"]);
      for (const time of [startedAt, finishedAt])
        expect(Math.abs(Date.parse(time) - Date.parse(attempts[0].createdAt))).toBeLessThan(15_000);
    }));

  test("a log that was first seen late is not called complete", async () => {
    const name = named("unseen");
    await ns.start(name, { taskSpec: behaves(() => undefined) });
    const pod = await rig.podOf(ns, name);
    await rig.settle();
    rig.stop();
    await pod.start();
    await rig.advance(15);
    pod.print(setOutput(1));
    await rig.start();
    await rig.finish(ns, name);
    expect(outputComplete(await ns.waitForEnd(name)).status).toBe("Unknown");
  });
});
