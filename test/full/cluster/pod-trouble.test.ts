import { describe, expect, test } from "vitest";
import { currentCluster } from "../../harness/cluster/current.ts";
import { BUSYBOX, eventually, eventuallyPasses, useNamespace } from "../../harness/index.ts";
import { inline, WAIT } from "../../fixtures/specs.ts";

const ns = useNamespace("trouble");
const restricted = useNamespace("refusing", { "pod-security.kubernetes.io/enforce": "restricted" });

const container = (fields) => ({ podTemplate: { spec: { containers: [{ name: "task", ...fields }] } } });
const waitForReason = (name, reason) => ns.waitForRun(name, (run) => run.status.reason === reason);
const secret = (name) =>
  ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData: { key: "1" } });

describe.concurrent("a pod that cannot start", () => {
  test("shows that its image is missing, and recovers when it is there", async () => {
    const image = `localhost/${ns.name}:1`;
    const node = await currentCluster();
    await ns.start("image", { taskSpec: { docker: { image, command: "true" } } });
    expect((await waitForReason("image", "ImagePullFailing")).status.message).toContain(image);
    await node.onNode(["ctr", "--namespace=k8s.io", "images", "tag", `docker.io/library/${BUSYBOX}`, image]);
    expect((await ns.waitForEnd("image")).status.phase).toBe("Succeeded");
    await node.onNode(["ctr", "--namespace=k8s.io", "images", "remove", image]);
  });

  test("fails at once if its image has no valid name", async () => {
    const { status } = await ns.run("bad-name", { taskSpec: { docker: { image: "Not:An:Image" } } });
    expect(status).toMatchObject({ reason: "ImagePullFailed", message: expect.stringContaining("Not:An:Image") });
  });

  test.for([
    ["variable", container({ env: [{ name: "A", valueFrom: { secretKeyRef: { name: "variable", key: "key" } } }] })],
    [
      "volume",
      {
        podTemplate: {
          spec: {
            volumes: [{ name: "v", secret: { secretName: "volume" } }],
            containers: [{ name: "task", volumeMounts: [{ name: "v", mountPath: "/v" }] }],
          },
        },
      },
    ],
  ])("names the Secret that its %s lacks, and recovers when it is there", async ([name, task]) => {
    await ns.start(name, inline("true", task));
    expect((await waitForReason(name, "ContainerConfigMissing")).status.message).toContain(`"${name}"`);
    await secret(name);
    expect((await ns.waitForEnd(name)).status.phase).toBe("Succeeded");
  });

  test("says why no node takes it", async () => {
    await ns.start("nowhere", inline("true", { constraints: { disk: "ssd" } }, { constraints: { zone: "b" } }));
    expect((await waitForReason("nowhere", "Unschedulable")).status.message).toMatch(/didn't match.*selector/);
    expect((await ns.podsOf("nowhere"))[0].spec.nodeSelector).toEqual({ disk: "ssd", zone: "b" });
  });

  test("says that its command does not exist", async () => {
    const { status } = await ns.run("no-command", {
      taskSpec: { docker: { image: BUSYBOX, entrypoint: "/nonesuch" } },
    });
    expect(status).toMatchObject({ reason: "StartError", message: expect.stringContaining("/nonesuch") });
  });

  test("fails at once when Pod Security refuses it, whatever its retries", async () => {
    const { status } = await restricted.run("root", inline("true", { retries: 3 }));
    expect(status).toMatchObject({
      reason: "PodRejected",
      message: expect.stringContaining("PodSecurity"),
      attempts: [{}],
    });
  });
});

describe.concurrent("a pod that dies", () => {
  const obliging = `echo airplane_output_set 1; trap 'exit 0' TERM; sleep 600 & wait`;
  const started = async (name, task) => {
    await ns.start(name, inline(obliging, task));
    return (await ns.waitForRun(name, (run) => run.status.output)).status.podName;
  };

  test("of its memory limit is OOMKilled", async () => {
    const hog = "echo airplane_output_set 1; sleep 1; exec dd if=/dev/zero of=/dev/null bs=200M count=1";
    const { status } = await ns.run("oom", inline(hog, container({ resources: { limits: { memory: "32Mi" } } })));
    expect(status).toMatchObject({ phase: "Failed", reason: "OOMKilled", output: 1 });
  });

  test("by the eviction API is Evicted, even if the task exits with 0", async () => {
    const pod = await started("drained");
    const input = JSON.stringify({ apiVersion: "policy/v1", kind: "Eviction", metadata: { name: pod } });
    await ns.kubectl(["create", "--raw", `/api/v1/namespaces/${ns.name}/pods/${pod}/eviction`, "-f", "-"], { input });
    expect((await ns.waitForEnd("drained")).status).toMatchObject({
      phase: "Failed",
      reason: "Evicted",
      output: 1,
      attempts: [{}],
    });
  });

  test("at its own activeDeadlineSeconds is TimedOut, even if the task exits with 0", async () => {
    const pod = await started("outlived");
    const { startTime } = (await ns.objects.get("pods", pod)).status;
    const activeDeadlineSeconds = 2 + Math.ceil((Date.now() - Date.parse(startTime)) / 1000);
    await ns.objects.patch("pods", pod, { spec: { activeDeadlineSeconds } });
    await eventuallyPasses(async () => {
      // The kubelet looks at a deadline when the pod changes.
      await ns.objects.patch("pods", pod, { metadata: { annotations: { nudged: String(Date.now()) } } });
      expect((await ns.getRun("outlived")).status).toMatchObject({ phase: "Failed", reason: "TimedOut", exitCode: 0 });
    });
  });

  test("of a signal from outside is Evicted and retried, though only its launcher knows", async () => {
    await ns.start("signalled", {
      taskSpec: {
        retries: 1,
        shell: { image: BUSYBOX, source: `trap 'exit 0' TERM; echo airplane_output_set 1; sleep 600 & wait` },
      },
    });
    const { podName } = (await ns.waitForRun("signalled", (run) => run.status.output)).status;
    await ns.kubectl(["exec", podName, "--", "sh", "-c", "(sleep 1; kill 1) >/dev/null 2>&1 &"]);
    const { status } = await ns.waitForRun("signalled", (run) => run.status.attempts[1] ?? run.status.finishedAt);
    expect(status.attempts).toMatchObject([{ reason: "Evicted", exitCode: 0 }, {}]);
  });

  test.for([
    ["deleted", []],
    ["forced", ["--force", "--grace-period=0"]],
  ])("by being %s is PodLost, and is not made again", async ([name, flags]) => {
    await ns.kubectl(["delete", "pod", await started(name), "--wait=false", ...flags]);
    expect((await ns.waitForEnd(name)).status).toMatchObject({
      phase: "Failed",
      reason: "PodLost",
      output: 1,
      attempts: [{}],
    });
    await eventually(async () => (await ns.podsOf(name)).length === 0);
  });

  test("is replaced when retries allow it", async () => {
    const first = await started("replaced", { retries: 1 });
    await ns.objects.delete("pods", first);
    const { status } = await ns.waitForRun("replaced", (run) => run.status.attempts[1]?.startedAt);
    expect(status.attempts).toMatchObject([{ podName: first, reason: "PodLost" }, { podName: status.podName }]);
  });
});

test.concurrent("a sidecar that never exits neither holds the run open nor keeps running", async () => {
  const podTemplate = { spec: { containers: [{ name: "proxy", image: BUSYBOX, command: ["sh", "-c", WAIT] }] } };
  expect((await ns.run("sidecar", inline("echo airplane_output_set 1", { podTemplate }))).status).toMatchObject({
    phase: "Succeeded",
    output: 1,
  });
  const sidecar = await eventually(
    async () =>
      (await ns.podsOf("sidecar"))[0].status.containerStatuses.find(
        ({ name, state }) => name === "proxy" && state.terminated,
      ) ?? false,
  );
  expect(sidecar.state.terminated.exitCode).toBe(143);
});
