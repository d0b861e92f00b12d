// One release through its life, so these tests run in order.
import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  BUSYBOX,
  createGate,
  eventually,
  eventuallyPasses,
  helm,
  install,
  kubeconfig,
  kubectl,
  objectsIn,
  operatorPods,
  RELEASE,
  useNamespace,
  adminClient,
} from "../../harness/index.ts";
import { createUser } from "../../harness/server.ts";
import { folder } from "../../fixtures/folder.ts";

const served = useNamespace("served");
const restricted = useNamespace("served-restricted", { "pod-security.kubernetes.io/enforce": "restricted" });
const ignored = useNamespace("ignored");
const script = (text) => ({ taskSpec: { docker: { image: BUSYBOX, command: ["sh", "-c", text] } } });
const append = (from, to) => `for i in $(seq ${from} ${to}); do echo airplane_output_append $i; done`;
const names = async () => (await operatorPods()).map((pod) => pod.metadata.name);
const shortNames = ["get", "crd", "taskruns.airstrip.dev", "--output=jsonpath={.spec.names.shortNames}"];

test("an upgrade in mid-run replaces the operator and updates the CRDs, and the run loses nothing", async ({
  onTestFinished,
}) => {
  const gate = await createGate();
  onTestFinished(gate.close);
  await served.start("long", script(`${append(1, 500)}; ${gate.wait}; ${append(501, 1000)}`));
  await served.waitForRun("long", (run) => run.status.output?.length === 500);
  const [pod] = await served.podsOf("long");
  const before = await names();
  // As if an earlier version of the chart had installed the CRD.
  await kubectl([
    "patch",
    "crd",
    "taskruns.airstrip.dev",
    "--type=merge",
    '--patch={"spec":{"names":{"shortNames":["old"]}}}',
  ]);

  await install({
    replicas: 2,
    leaseSeconds: 8,
    podDisruptionBudget: { enabled: true },
    watchNamespaces: [served.name, restricted.name],
    signingKeys: [2, 1],
    taskPods: { restricted: true, template: { spec: { securityContext: { runAsUser: 4321 } } } },
  });
  expect(await names()).toHaveLength(2);
  expect(await names()).not.toContain(before[0]);
  expect(await kubectl(shortNames)).toBe('["arun"]');

  gate.open();
  const { status } = await served.waitForPhase("long", "Succeeded");
  expect(status.output).toEqual(Array.from({ length: 1000 }, (_, index) => index + 1));
  expect(status.conditions).toContainEqual(expect.objectContaining({ type: "OutputComplete", status: "True" }));
  expect(status.attempts.map(({ podUid }) => podUid)).toEqual([pod.metadata.uid]);
});

test("the disruption budget lets one replica be evicted, and not both", async () => {
  const evict = (name, dryRun) =>
    adminClient().text({
      method: "POST",
      path: `/api/v1/namespaces/${RELEASE}/pods/${name}/eviction`,
      headers: { "content-type": "application/json" },
      body: JSON.stringify({
        apiVersion: "policy/v1",
        kind: "Eviction",
        metadata: { name },
        deleteOptions: { dryRun },
      }),
    });
  const [first, second] = await names();
  await eventually(() => evict(first));
  await expect(evict(second, ["All"])).rejects.toThrow("disruption budget");
});

test("with listed namespaces, the operator serves those and has no rights in others", async () => {
  await ignored.start("unseen", script("true"));
  expect((await served.run("seen", script("echo airplane_output_set 1"))).status.output).toBe(1);
  expect((await ignored.getRun("unseen")).status).toEqual({ observedGeneration: -1 });

  const operator = `system:serviceaccount:${RELEASE}:${RELEASE}`;
  await expect(served.objects.as(operator).list("secrets")).resolves.toBeInstanceOf(Array);
  for (const objects of [ignored.objects, objectsIn()]) {
    for (const plural of ["secrets", "pods", "taskruns"]) {
      await expect(objects.as(operator).list(plural)).rejects.toMatchObject({ code: 403 });
    }
  }
  const forged = { ...script("true"), runner: "someone" };
  await expect(served.start("forged", forged)).rejects.toThrow("must be your own user name");
});

test("taskPods.restricted gets a user's image past the restricted level", async () => {
  const { status } = await restricted.run("forced", script("echo airplane_output_set $(id -u)"));
  expect(status).toMatchObject({ phase: "Succeeded", output: 4321 });
});

test("after an uninstall the runs are still there, and their namespace can be deleted", async () => {
  await served.start("unfinished", script("trap exit TERM; sleep 600 & wait"));
  await served.waitForPhase("unfinished", "Running");
  await helm(["uninstall", RELEASE, "--namespace", RELEASE]);
  await eventuallyPasses(async () => expect(await names()).toEqual([]));

  expect(await served.kubectl(["get", "arun", "--output=name"])).toContain("unfinished");
  expect(JSON.parse((await served.airstrip(["output", "long"])).stdout)).toHaveLength(1000);
  await objectsIn().delete("namespaces", served.name);
  await eventually(async () => !(await objectsIn().find("namespaces", served.name)));
});

test("a new install takes over the CRDs, and the runs that waited", async () => {
  await install({ admission: { requireRunner: true }, server: { logins: false } });
  await ignored.waitForPhase("unseen", "Succeeded");
});

test("a run must name its runner, and the CLI signs in by its token, where the chart says so", async () => {
  const nameless = {
    apiVersion: "airstrip.dev/v1alpha1",
    kind: "TaskRun",
    metadata: { name: "nameless" },
    spec: script("true"),
  };
  await eventuallyPasses(() =>
    expect(ignored.objects.create(nameless, { dryRun: "All" })).rejects.toThrow("set spec.runner"),
  );
  await ignored.task("greet", script("echo hello; echo airplane_output_set 1").taskSpec);
  const { token } = await createUser(ignored, "person");
  const withToken = join(folder({}), "kubeconfig");
  await copyFile(kubeconfig, withToken);
  await kubectl(["config", "set-credentials", "person", `--token=${token}`, `--kubeconfig=${withToken}`]);
  await kubectl(["config", "set-context", "--current", "--user=person", `--kubeconfig=${withToken}`]);
  expect(await ignored.airstrip(["run", "greet", "--kubeconfig", withToken])).toMatchObject({
    code: 0,
    stdout: "1\n",
    stderr: expect.stringContaining("hello"),
  });
  expect((await ignored.airstrip(["logs", "unseen"])).stderr).toContain("turned off (server.logins)");
  const { status } = JSON.parse(await kubectl(["auth", "whoami", "--output=json"]));
  const login = {
    apiVersion: "airstrip.dev/v1alpha1",
    kind: "Login",
    metadata: { name: "mine" },
    spec: status.userInfo,
  };
  await expect(objectsIn(RELEASE).create(login)).rejects.toThrow("Logins are turned off");
});
