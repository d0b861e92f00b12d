// Real kubelets that are drained, die, or are cut off. Kubernetes takes about a minute to give up on one.
import { describe, expect, onTestFinished, test } from "vitest";
import { GATE, inline, outputComplete, release, WAIT } from "../fixtures/specs.ts";
import { FurtherNode } from "../harness/cluster/native/further-node.ts";
import { buildImages } from "../harness/deploy.ts";
import {
  BUSYBOX,
  eventually,
  install,
  kubectl,
  leaderPod,
  objectsIn,
  operatorPods,
  RELEASE,
  useNamespace,
} from "../harness/index.ts";

const ns = useNamespace("nodes");
const PATIENT = { timeout: 280_000, interval: 500 };
const TWO_STEPS = `echo airplane_output_append 1; ${GATE}; echo airplane_output_append 2`;

async function startNode(index, { onTestFinished }, ...images) {
  const node = new FurtherNode(index);
  onTestFinished(() => node.remove());
  await node.start([`docker.io/library/${BUSYBOX}`, ...images]);
  return node;
}

const hostIn = (...values) => ({ matchExpressions: [{ key: "kubernetes.io/hostname", operator: "In", values }] });
/** On that node while it takes pods, and otherwise on the first. */
const preferring = ({ name }) => ({
  nodeAffinity: {
    requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [hostIn(name, "node")] },
    preferredDuringSchedulingIgnoredDuringExecution: [{ weight: 100, preference: hostIn(name) }],
  },
});

/** `isImpatient` takes away the five minutes for which a pod outlasts its node by default. */
async function startOn(node, name, script, { isImpatient = false, ...task } = {}) {
  const impatience = [
    { key: "node.kubernetes.io/unreachable", operator: "Exists", effect: "NoExecute", tolerationSeconds: 0 },
  ];
  const spec = { affinity: preferring(node), tolerations: isImpatient ? impatience : [] };
  await ns.start(name, inline(script, { podTemplate: { spec }, ...task }));
  const { status } = await ns.waitForRun(name, (run) => run.status.output);
  const pod = await ns.objects.get("pods", status.podName);
  expect(pod.spec.nodeName).toBe(node.name);
  return pod;
}

async function expectRetriedElsewhere(name, reason) {
  const { status } = await ns.waitForRun(name, (run) => run.status.attempts[1]?.startedAt, PATIENT);
  expect(status.attempts[0].reason).toBe(reason);
  expect((await ns.objects.get("pods", status.podName)).spec.nodeName).toBe("node");
  return status.attempts;
}

describe.concurrent("a task on a node", () => {
  test("that is drained is retried, and only once it has ended", async (context) => {
    const node = await startNode(1, context);
    const lingering = "trap 'sleep 5; exit 0' TERM; echo airplane_output_append 1; sleep 600 & wait";
    await startOn(node, "drained", lingering, { retries: 1 });
    const drainedAt = Date.now();
    await kubectl(["drain", node.name, "--timeout=120s"]);
    const [, second] = await expectRetriedElsewhere("drained", "Evicted");
    expect(Date.parse(second.createdAt) - drainedAt).toBeGreaterThan(5000);
  });

  test("that dies is retried, or fails and does not call its output complete", async (context) => {
    const node = await startNode(2, context);
    const script = `echo airplane_output_append 1; ${WAIT}`;
    await startOn(node, "retried", script, { isImpatient: true, retries: 1 });
    await startOn(node, "once", script, { isImpatient: true });
    await node.kill();
    await expectRetriedElsewhere("retried", "Evicted");
    const run = await ns.waitForEnd("once", PATIENT);
    expect(run.status).toMatchObject({ phase: "Failed", reason: "Evicted", output: [1] });
    expect(outputComplete(run).status).not.toBe("True");
  });

  test("that is cut off and comes back ends whole. One that was given up on runs beside its retry until then", async (context) => {
    const node = await startNode(3, context);
    const isRunning = async ({ status }) =>
      new RegExp(`${status.containerStatuses[0].containerID.split("//")[1]} +\\d+ +RUNNING`).test(
        await node.run(["ctr", "--namespace=k8s.io", "tasks", "list"]),
      );
    const counting = `for i in $(seq 30); do echo airplane_output_append $i; sleep 1; done; ${GATE}`;
    await startOn(node, "patient", counting, { retries: 1 });
    const abandoned = await startOn(node, "abandoned", `echo airplane_output_append 1; ${WAIT}`, {
      isImpatient: true,
      retries: 1,
    });
    await node.setConnected(false);
    await expectRetriedElsewhere("abandoned", "Evicted");
    expect(await isRunning(abandoned)).toBe(true);
    expect((await ns.getRun("patient")).status).toMatchObject({ phase: "Running", attempts: [{}] });

    await node.setConnected(true);
    await eventually(async () => !(await isRunning(abandoned)), PATIENT);
    await eventually(() => release(ns, "patient").then(() => true), PATIENT);
    const run = await ns.waitForEnd("patient");
    const output = Array.from({ length: 30 }, (_, at) => at + 1);
    expect(run.status).toMatchObject({ phase: "Succeeded", output, attempts: [{}] });
    expect(outputComplete(run).status).toBe("True");
  }, 600_000);
});

test("when the leader's node dies, the other replica takes its runs over", async () => {
  const node = await startNode(4, { onTestFinished }, (await buildImages()).operator);
  await install({ replicas: 2 });
  const isThere = (pod) => pod.spec.nodeName === node.name;
  expect((await operatorPods()).map(isThere).sort()).toEqual([false, true]);
  await eventually(
    async () => {
      const leader = await leaderPod();
      if (!isThere(leader)) await objectsIn(RELEASE).delete("pods", leader.metadata.name);
      return (
        isThere(leader) && (await operatorPods()).filter((pod) => pod.status.containerStatuses?.[0].ready).length === 2
      );
    },
    { interval: 3000 },
  );
  await startOn({ name: "node" }, "outlasting", TWO_STEPS);
  await node.kill();
  await release(ns, "outlasting");
  const run = await ns.waitForEnd("outlasting");
  expect(run.status).toMatchObject({ phase: "Succeeded", output: [1, 2], attempts: [{}] });
  expect(outputComplete(run).status).toBe("True");
});
