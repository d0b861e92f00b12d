// A busy kubelet's statuses arrive many seconds late. Here the API server refuses them until a test lets them through.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { cancel, expectWholeOrFlagged, GATE, inline, NOISE, outputComplete, touchGate } from "../../fixtures/specs.ts";
import { BUSYBOX, eventually, eventuallyPasses, kubectl, objectsIn, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("late-status");
const HELD = "this pod's status is held back";

beforeAll(async () => {
  const policy = (kind, spec) =>
    objectsIn().create({ apiVersion: "admissionregistration.k8s.io/v1", kind, metadata: { name: ns.name }, spec });
  await policy("ValidatingAdmissionPolicy", {
    matchConstraints: {
      namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": ns.name } },
      objectSelector: { matchExpressions: [{ key: "heard", operator: "DoesNotExist" }] },
      resourceRules: [{ apiGroups: [""], apiVersions: ["v1"], operations: ["UPDATE"], resources: ["pods/status"] }],
    },
    validations: [{ expression: "false", message: HELD }],
  });
  await policy("ValidatingAdmissionPolicyBinding", { policyName: ns.name, validationActions: ["Deny"] });
  await ns.kubectl(["run", "probe", "--image", BUSYBOX, "--restart", "Never", "--", "true"]);
  await eventuallyPasses(() => expect(ns.objects.patch("pods", "probe", {}, "status")).rejects.toThrow(HELD));
  await ns.objects.delete("pods", "probe");
});

afterAll(() => kubectl(["delete", "validatingadmissionpolicy,validatingadmissionpolicybinding", ns.name]));

/** Starts a run, and gives its pod's name once the kubelet serves the log. */
async function startUnheard(name, script, specOf = inline) {
  await ns.start(name, specOf(script));
  const pod = await eventually(async () => (await ns.podsOf(name)).find(({ spec }) => spec.nodeName) ?? false);
  await eventually(() => ns.podLog(pod.metadata.name));
  return pod.metadata.name;
}

const untilEnded = (pod) => ns.podLog(pod, { follow: true });

async function hear(name, pod) {
  expect((await ns.getRun(name)).status.phase).toBe("Pending");
  await ns.objects.patch("pods", pod, { metadata: { labels: { heard: "true" } } });
}

describe.concurrent("when the kubelet's word of a start comes late", () => {
  test.for([
    ["silent", "sleep 3", undefined],
    ["last-moment", "sleep 3; echo airplane_output_set 1", 1],
  ])("the output of a task that has ended by then is exact: %s", async ([name, script, output]) => {
    const pod = await startUnheard(name, script);
    await untilEnded(pod);
    await hear(name, pod);
    const run = await ns.waitForEnd(name);
    expect(run.status.output).toEqual(output);
    expectWholeOrFlagged(run);
  });

  test("so is that of a task that still runs", async () => {
    const pod = await startUnheard("running", `sleep 3; echo airplane_output_append 1; ${GATE}`);
    await eventually(async () => (await ns.podLog(pod)) !== "");
    await hear("running", pod);
    await ns.waitForRun("running", (run) => run.status.output);
    await touchGate(ns, pod);
    const run = await ns.waitForEnd("running");
    expect(run.status.output).toEqual([1]);
    expectWholeOrFlagged(run);
  });

  const TIDY = "trap 'echo airplane_output_append 2; exit 3' TERM; echo airplane_output_append 1; sleep 600 & wait";

  test.for([
    ["docker", inline],
    ["shell", (source) => ({ taskSpec: { shell: { image: BUSYBOX, source } } })],
  ])("a cancelled %s task keeps its output, and its run ends only once it has", async ([kind, specOf]) => {
    const name = `cancel-${kind}`;
    const pod = await startUnheard(name, TIDY, specOf);
    await eventually(async () => (await ns.podLog(pod)) !== "");
    const ended = untilEnded(pod);
    await cancel(ns, name);
    await ended;
    await hear(name, pod);
    expect((await ns.waitForEnd(name)).status).toMatchObject({ phase: "Cancelled", output: [1, 2], exitCode: 3 });
  });

  test("a deleted pod is not replaced until the kubelet has said that it is gone", async () => {
    const pod = await startUnheard("deleted", TIDY, (script) => inline(script, { retries: 1 }));
    await eventually(async () => (await ns.podLog(pod)) !== "");
    await ns.objects.delete("pods", pod);
    // A watch keeps its order, so the operator has seen the deletion by the time it has seen another pod end.
    await ns.run("after-deleted", inline("true", { podTemplate: { metadata: { labels: { heard: "true" } } } }));
    expect((await ns.getRun("deleted")).status.attempts.map(({ reason }) => reason)).toEqual([undefined]);
    await hear("deleted", pod);
    const { status } = await ns.waitForRun("deleted", (run) => run.status.attempts[1]);
    expect(status.attempts[0].reason).toBe("PodLost");
  });
});

test("a log that rotates before that word is not called complete", async () => {
  const script = `sleep 4; echo airplane_output_append 1; ${NOISE}; ${GATE}; echo airplane_output_append 2`;
  const pod = await startUnheard("rotated", script);
  await eventually(async () => (await ns.podLog(pod, { limitBytes: 8 })) === "airplane");
  await eventually(async () => (await ns.podLog(pod, { limitBytes: 8 })) !== "airplane", { interval: 500 });
  await touchGate(ns, pod);
  await untilEnded(pod);
  await hear("rotated", pod);
  const run = await ns.waitForEnd("rotated");
  // The first output is kept if the operator asked for the log in time, which test/quick/rig/log-timing.test.ts proves.
  expect([[1, 2], [2]]).toContainEqual(run.status.output);
  expect(outputComplete(run)).toMatchObject({ status: "Unknown", reason: "LogRotated" });
});
