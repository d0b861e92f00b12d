import { beforeAll, describe, expect, test } from "vitest";
import { kubectl } from "../../harness/commands.ts";
import { RELEASE } from "../../harness/operator.ts";
import { eventuallyPasses, exits, RUNS_ON, setOutput, useRig } from "../../harness/rig/index.ts";

const RBAC = "rbac.authorization.k8s.io";
const namespace = useRig().namespace("permissions");
const { docker } = exits(0, setOutput(1));

function run(name, spec) {
  return { apiVersion: "airstrip.dev/v1alpha1", kind: "TaskRun", metadata: { name }, spec };
}

/** Asks the API server, and stores nothing. */
function tryAs(user, spec) {
  return namespace.objects.as(user).create(run("trial", spec), { dryRun: "All" });
}

function grant(user, kind, role) {
  return namespace.objects.create({
    apiVersion: `${RBAC}/v1`,
    kind: "RoleBinding",
    metadata: { name: user },
    roleRef: { apiGroup: RBAC, kind, name: role },
    subjects: [{ apiGroup: RBAC, kind: "User", name: user }],
  });
}

beforeAll(async () => {
  await namespace.task("report", { docker });
  await namespace.task("wipe", { docker });
  await namespace.task("bounded", {
    timeout: 2,
    constraints: { "kubernetes.io/os": "linux" },
    ...RUNS_ON,
  });
  await namespace.objects.create({
    apiVersion: `${RBAC}/v1`,
    kind: "Role",
    metadata: { name: "some-tasks" },
    rules: [
      { apiGroups: ["airstrip.dev"], resources: ["taskruns"], verbs: ["create", "get", "patch"] },
      { apiGroups: ["airstrip.dev"], resources: ["tasks"], resourceNames: ["report", "bounded"], verbs: ["execute"] },
    ],
  });
  await grant("limited", "Role", "some-tasks");
  await grant("runner", "ClusterRole", `${RELEASE}-run`);
  for (const role of ["view", "edit", "admin"]) await grant(role, "ClusterRole", role);
  // New policies, bindings and aggregated roles each take a moment to count.
  await eventuallyPasses(async () => {
    await tryAs("admin", { taskSpec: { docker } });
    await expect(tryAs("limited", { taskRef: { name: "wipe" } })).rejects.toThrow("may not execute");
  });
});

describe.concurrent("a user who may execute some tasks", () => {
  const limited = namespace.objects.as("limited");

  test("can run one, under their own name", async () => {
    await limited.create(run("allowed", { taskRef: { name: "report" }, runner: "limited" }));
    const { spec, status } = await namespace.waitForPhase("allowed", "Succeeded");
    expect([spec.runner, status.output]).toEqual(["limited", 1]);
  });

  test.each([
    [
      "run another",
      { taskRef: { name: "wipe" } },
      'limited may not execute the task wipe; that needs the verb "execute"',
    ],
    ["run one that does not exist yet", { taskRef: { name: "future" } }, "may not execute the task future"],
    ["inline a spec", { taskSpec: { docker } }, "limited may not run an inline taskSpec"],
    ["name another runner", { taskRef: { name: "report" }, runner: "admin" }, "must be your own user name, limited"],
  ])("cannot %s", async (_, spec, message) => {
    await expect(tryAs("limited", spec)).rejects.toMatchObject({
      code: 403,
      message: expect.stringContaining(message),
    });
  });

  test("cannot get around that with a server-side apply", async () => {
    await expect(limited.apply(run("applied", { taskRef: { name: "wipe" } }))).rejects.toThrow("may not execute");
  });

  test.each([
    ["task", [{ op: "replace", path: "/spec/taskRef/name", value: "wipe" }]],
    ["runner", [{ op: "add", path: "/spec/runner", value: "admin" }]],
    ["parameter-name", [{ op: "move", from: "/spec/params/before", path: "/spec/params/after" }]],
    ["nested-key", [{ op: "move", from: "/spec/params/before/a", path: "/spec/params/before/b" }]],
    ["parameters", [{ op: "remove", path: "/spec/params" }]],
  ])("cannot change the %s of a run afterwards", async (name, patch) => {
    await limited.create(run(name, { taskRef: { name: "report" }, params: { before: { a: null } } }));
    await expect(limited.patch("taskruns", name, patch)).rejects.toThrow(/is immutable.*to run again/);
    await limited.patch("taskruns", name, { spec: { cancel: true, ttlSecondsAfterFinished: 600 } });
  });

  test("cannot override the task's constraints", async () => {
    await limited.create(
      run("moved", { taskRef: { name: "bounded" }, constraints: { "kubernetes.io/os": "windows" } }),
    );
    const { status } = await namespace.waitForPhase("moved", "Failed");
    expect(status.message).toContain("kubernetes.io/os");
    expect(await namespace.podsOf("moved")).toEqual([]);
  });

  test("cannot lengthen the task's timeout", async () => {
    await limited.create(run("longer", { taskRef: { name: "bounded" }, timeout: 600 }));
    const { status } = await namespace.waitForPhase("longer", "Failed");
    expect(status.message).toMatch(/timeout|timed out/i);
  });
});

describe.concurrent("the chart's roles", () => {
  const everyone = ["view", "runner", "edit", "admin"];

  async function whoMay(act) {
    const refused = (error) => (error.code === 403 ? [] : Promise.reject(error));
    return (await Promise.all(everyone.map((user) => act(user).then(() => [user], refused)))).flat();
  }

  test("let everyone read", async () => {
    expect(await whoMay((user) => namespace.objects.as(user).list("taskruns"))).toEqual(everyone);
  });

  test("let all but viewers run a task", async () => {
    expect(await whoMay((user) => tryAs(user, { taskRef: { name: "wipe" } }))).toEqual(["runner", "edit", "admin"]);
  });

  test("let only those who may create pods write a task, or inline one", async () => {
    const write = (user) => namespace.objects.as(user).patch("tasks", "wipe", { spec: { description: user } });
    expect(await whoMay(write)).toEqual(["edit", "admin"]);
    expect(await whoMay((user) => tryAs(user, { taskSpec: { docker } }))).toEqual(["edit", "admin"]);
  });

  test.each(["tasks", "taskruns"])("let nobody write the status of %s", async (plural) => {
    const write = (user) => namespace.objects.as(user).patch(plural, "wipe", { status: {} }, "status");
    expect(await whoMay(write)).toEqual([]);
  });

  test("let nobody but the operator name another runner", async () => {
    const spec = { taskRef: { name: "report" }, runner: "someone" };
    expect(await whoMay((user) => tryAs(user, spec))).toEqual([]);
    await expect(namespace.objects.create(run("root", spec))).rejects.toThrow("must be your own user name");
    expect((await tryAs(`system:serviceaccount:${RELEASE}:${RELEASE}`, spec)).spec.runner).toBe("someone");
  });

  test.each([
    ["create", "tasks.airstrip.dev"],
    ["create", "pods", "--subresource=exec"],
    ["create", "rolebindings"],
    ["impersonate", "users"],
    ["update", "leases"],
  ])("do not let the operator %s %s", async (...question) => {
    const operator = `--as=system:serviceaccount:${RELEASE}:${RELEASE}`;
    await expect(kubectl(["auth", "can-i", ...question, operator, "-n", namespace.name])).rejects.toThrow(/^no$/m);
  });
});
