// Each role in docs/permissions.md against each action, by kubectl and by the server.
import { beforeAll, describe, expect, test } from "vitest";
import { approval, waitForRequest } from "../../fixtures/approval-specs.ts";
import { formAnswer, manifest, PICK, waitForForm } from "../../fixtures/runbook-specs.ts";
import { eventually, RUNS_ON, SUCCEEDS, useRig } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig();
const [ns, elsewhere] = ["rights", "rights-elsewhere"].map((name) => rig.namespace(name));
const here = `namespaces/${ns.name}`;

const SEE = ["see a task", "see a run", "see its output", "see a runbook's run"];
const RUN = ["run a task", "run another", "cancel a run", "run a runbook", "cancel its run"];
const ALL = [...SEE, ...RUN, "answer a form", "approve a run", "run an inline task"];
const ALLOWED = {
  nobody: [],
  "admin elsewhere": [],
  view: SEE,
  "airstrip-view": SEE,
  "airstrip-run": [...SEE, ...RUN],
  "airstrip-answer": ["see a runbook's run", "answer a form"],
  "airstrip-approve": ["see a task", "see a run", "see its output", "approve a run"],
  "airstrip-edit": ALL,
  edit: ALL,
  admin: ALL,
  "a single task": ["see a task", "see a run", "see its output", "run a task"],
};
const SINGLE_TASK = [
  { resources: ["tasks"], resourceNames: ["one"], verbs: ["get", "execute"] },
  { resources: ["taskruns"], verbs: ["create", "get", "list", "watch"] },
];

const create = (object) => ["create", "--filename=-", { input: JSON.stringify(object) }];
const cancel = (kind, name) => ["patch", kind, name, "--type=merge", '--patch={"spec":{"cancel":true}}'];
const runOf = (id, spec) => create(manifest("TaskRun", `new-${id}`, spec));
/** For each action: kubectl's arguments, and the server's route and body. `id` names what belongs to this one try. */
const ACTIONS = {
  "see a task": () => [["get", "atask", "one"], `${here}/tasks/one`],
  "see a run": () => [["get", "arun", "done"], `${here}/runs/done`],
  "see its output": () => [["get", "arun", "done", "--output=jsonpath={.status.output}"], `${here}/runs/done/output`],
  "see a runbook's run": (id) => [["get", "runbookruns", id], `${here}/runbook-runs/${id}`],
  "run a task": (id) => [runOf(`${id}-1`, { taskRef: { name: "one" } }), `${here}/runs`, { task: "one" }],
  "run another": (id) => [runOf(`${id}-2`, { taskRef: { name: "two" } }), "/v0/tasks/execute", { slug: "two" }],
  "run an inline task": (id) => [runOf(`${id}-3`, { taskSpec: SUCCEEDS }), `${here}/runs/done/again`, {}],
  "cancel a run": (id) => [cancel("arun", id), `${here}/runs/${id}/cancel`, {}],
  "run a runbook": (id) => [
    create(manifest("RunbookRun", `new-${id}`, { runbookRef: { name: "book" } })),
    `${here}/runbook-runs`,
    { runbook: "book" },
  ],
  "answer a form": (id, user) => [
    create(formAnswer(id, "pick", { size: "S" }, user, "book")),
    `${here}/runbook-runs/${id}/answers/pick`,
    { params: { size: "S" } },
  ],
  "approve a run": (id, user, waiting) => [
    create(approval(waiting, user)),
    `${here}/runs/${waiting.metadata.name}/approval`,
    { uid: waiting.metadata.uid, decision: "approve" },
  ],
  "cancel its run": (id) => [cancel("runbookruns", id), `${here}/runbook-runs/${id}/cancel`, {}],
};

beforeAll(async () => {
  await Promise.all([
    ns.task("one", SUCCEEDS),
    ns.task("two", SUCCEEDS),
    ns.task("gated", { ...SUCCEEDS, requireRequests: true }),
    ns.objects.apply(manifest("Runbook", "book", { blocks: [PICK] })),
  ]);
  await ns.run("done", { taskSpec: SUCCEEDS });
  await rig.settle();
});

async function userWith(role, name) {
  const user = await createUser(ns, name, role === "a single task" ? SINGLE_TASK : []);
  if (role === "nobody" || role === "a single task") return user;
  const [bound, clusterRole] = role === "admin elsewhere" ? [elsewhere, "admin"] : [ns, role];
  const binding = {
    roleRef: { kind: "ClusterRole", name: clusterRole },
    subjects: [{ kind: "User", name: user.username }],
  };
  await bound.objects.create({
    apiVersion: "rbac.authorization.k8s.io/v1",
    kind: "RoleBinding",
    metadata: { name: `${name}-role` },
    ...binding,
  });
  await eventually(() => bound.objects.as(user.username).list(role === "airstrip-approve" ? "tasks" : "runbooks"));
  return user;
}

describe.for(Object.entries(ALLOWED))("%s", { concurrent: true }, ([role, allowed]) => {
  test("may do the same by kubectl and by the server, and never write a status", async () => {
    const name = role.replaceAll(" ", "-");
    const { username, authorization } = await userWith(role, name);
    const server = rig.server.with({ authorization, "x-airplane-env-slug": ns.name });
    const ways = {
      async kubectl([args]) {
        const options = typeof args.at(-1) === "object" ? args.pop() : {};
        return ns.kubectl([...args, `--as=${username}`, ...(options.input ? ["--validate=false"] : [])], options).then(
          () => true,
          (error) => !expect(error.message).toMatch(/forbidden/i) && false,
        );
      },
      async server([, path, body]) {
        const { status } = await (body ? server.post(path, body) : server.get(path));
        expect([200, 403]).toContain(status);
        return status === 200;
      },
    };
    for (const [way, attempt] of Object.entries(ways)) {
      const id = `${name}-${way}`;
      await ns.start(id, { taskSpec: RUNS_ON });
      await ns.objects.create(manifest("RunbookRun", id, { runbookRef: { name: "book" } }));
      await waitForForm(ns, id);
      await ns.start(`${id}-asks`, { taskRef: { name: "gated" } });
      const waiting = await waitForRequest(ns, `${id}-asks`);
      const done = [];
      for (const [action, request] of Object.entries(ACTIONS))
        if (await attempt(request(id, username, waiting))) done.push(action);
      expect(done.toSorted(), `by ${way}`).toEqual(allowed.toSorted());
    }
    await expect(
      ns.objects.as(username).patch("taskruns", "done", { status: { output: 1 } }, "status"),
    ).rejects.toMatchObject({ code: 403 });
  });
});
