import { expect, test } from "vitest";
import { observe } from "../../../../operator/pod/observe.ts";
import { evictionDoubtUntil, findEviction } from "../../../../operator/pod/storage-eviction.ts";

const at = (seconds) => new Date(Date.UTC(2030, 0, 1, 0, 0, seconds)).toISOString();
const condition = (type, status, reason) => ({ type, status, reason, message: "the node is shutting down" });
const sandbox = (status) => condition("PodReadyToStartContainers", status);

/** What is made of a pod whose task exited with 0 at second 20. */
function outcome(phase, conditions, { now = 21, activeDeadlineSeconds = 600 } = {}) {
  const terminated = { exitCode: 0, reason: "Completed", startedAt: at(1), finishedAt: at(20) };
  const status = { phase, conditions, startTime: at(0), containerStatuses: [{ name: "task", state: { terminated } }] };
  const state = observe({ metadata: {}, spec: { activeDeadlineSeconds }, status }, Date.parse(at(now)));
  return state.ending?.reason ?? state.is;
}

test("a task that ends by itself does not wait for the pod's phase", () => {
  expect(outcome("Running", [sandbox("True")])).toBe("Completed");
  expect(outcome("Succeeded", [sandbox("False")])).toBe("Completed");
});

test("one whose sandbox is down already waits for it, though not for ever", () => {
  expect([21, 35, 80].map((now) => outcome("Running", [sandbox("False")], { now }))).toEqual([
    "running",
    "running",
    "Completed",
  ]);
});

test.for(["Running", "Succeeded", "Failed"])("a node's shutdown is an eviction in the phase %s", (phase) => {
  expect(outcome(phase, [condition("DisruptionTarget", "True", "TerminationByKubelet")])).toBe("Evicted");
});

test("an eviction that was announced and never came is none", () => {
  expect(outcome("Succeeded", [condition("DisruptionTarget", "True", "EvictionByEvictionAPI")])).toBe("Completed");
});

test("a pod's deadline is a timeout, unless it is the one that stops sidecars", () => {
  const outcomes = [20, 21, 1].map((activeDeadlineSeconds) => outcome("Succeeded", [], { activeDeadlineSeconds }));
  expect(outcomes).toEqual(["TimedOut", "Completed", "Completed"]);
});

test("only a pod with a storage limit, whose exit came with its sandbox down, may hide an eviction", () => {
  const doubtFor = (emptyDir, standing, second) => {
    const pod = { spec: { volumes: [{ emptyDir }] }, status: { conditions: [sandbox(standing)] } };
    const ended = { is: "ended", ending: { reason: "Completed" }, finishedAt: Date.parse(at(20)) };
    return evictionDoubtUntil(pod, ended, Date.parse(at(second)));
  };
  const limited = { sizeLimit: "1Mi" };
  expect([doubtFor({}, "False", 21), doubtFor(limited, "True", 21)]).toEqual([undefined, undefined]);
  expect([21, 900].map((now) => doubtFor(limited, "False", now))).toEqual([41, 320].map(at).map(Date.parse));
});

test("an eviction for a storage limit is found among the events, if it came before the exit", async () => {
  const reasonWith = async (second) => {
    const items = [{ firstTimestamp: at(second), message: "over the limit" }];
    const client = { text: async () => JSON.stringify({ items }) };
    return (await findEviction(client, { metadata: { namespace: "a", uid: "u" } }, Date.parse(at(20))))?.reason;
  };
  expect([await reasonWith(20), await reasonWith(21)]).toEqual(["Evicted", undefined]);
});
