import { expect, test } from "vitest";
import { iso } from "../../../../operator/kube/clock.ts";
import { nodeClockAhead, withTrueTimes } from "../../../../operator/pod/node-clock.ts";
import { observe } from "../../../../operator/pod/observe.ts";

const at = (seconds) => iso(Date.UTC(2030, 0, 1) + seconds * 1000);

test("a task that exits with 0 at its pod's deletion has not succeeded, on a node that is both behind and slow", () => {
  // The node is 30 s behind, and took 3 s to take the pod. The deletion and the exit both come at 10 s.
  const terminated = { exitCode: 0, startedAt: at(4 - 30), finishedAt: at(10 - 30) };
  const pod = {
    metadata: { creationTimestamp: at(0), deletionTimestamp: at(40), deletionGracePeriodSeconds: 30 },
    status: { phase: "Succeeded", startTime: at(3 - 30), containerStatuses: [{ name: "task", state: { terminated } }] },
  };
  const now = Date.parse(at(11));
  expect(observe(withTrueTimes(pod, nodeClockAhead(pod, now)), now).ending.reason).toBe("PodLost");
});
