import { beforeAll, describe, expect, test } from "vitest";
import { childName, shortHash } from "../../../operator/api/naming.ts";
import { ECHOES, useRig } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";
import {
  ANSWERER,
  formAnswer,
  manifest,
  startRunbook,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";

const rig = useRig();
const ns = rig.namespace("runbook-permissions");
const server = rig.server;
const base = `namespaces/${ns.name}`;
const as = ({ authorization }) => server.with({ authorization });
let ada;

beforeAll(async () => {
  ada = await createUser(ns, "ada", ANSWERER);
  await ns.task("echo", ECHOES);
});

describe.concurrent("permissions", () => {
  const calling = (name) => ({ blocks: [{ slug: "call", task: { taskRef: { name }, params: { value: 1 } } }] });

  test("writing a Runbook needs the right to create Tasks", async () => {
    const { username } = await createUser(ns, "author", [{ resources: ["runbooks", "runbookruns"], verbs: ["*"] }]);
    const author = ns.objects.as(username);
    await expect(author.create(manifest("Runbook", "theirs", calling("echo")))).rejects.toThrow(
      'needs the verb "create" on tasks',
    );
    await ns.objects.create(manifest("Runbook", "kept", calling("echo")));
    await expect(author.patch("runbooks", "kept", { spec: calling("wipe") })).rejects.toThrow(
      "may not write a Runbook",
    );
    await author.patch("runbooks", "kept", { metadata: { labels: { team: "ops" } } });
  });

  test("running one needs execute on it, which gives no right to its tasks", async () => {
    const rules = [
      { resources: ["runbooks"], resourceNames: ["granted"], verbs: ["execute"] },
      { resources: ["runbookruns", "taskruns"], verbs: ["create"] },
    ];
    const [runner, other] = await Promise.all(["runner", "other"].map((name) => createUser(ns, name, rules)));
    await ns.objects.create(
      manifest("Runbook", "granted", { blocks: [{ slug: "approve", form: {} }, ...calling("echo").blocks] }),
    );
    const create = (kind, spec) =>
      ns.objects.as(runner.username).create(manifest(kind, "trial", spec), { dryRun: "All" });
    await create("RunbookRun", { runbookRef: { name: "granted" } });
    await expect(create("RunbookRun", { runbookRef: { name: "kept" } })).rejects.toThrow(
      "may not execute the runbook kept",
    );
    await expect(create("RunbookRun", { runbookRef: { name: "granted" }, runner: "root" })).rejects.toThrow(
      "your own user name",
    );
    await expect(create("TaskRun", { taskRef: { name: "echo" } })).rejects.toThrow("may not execute the task echo");
    expect((await as(runner).post(`${base}/runbook-runs`, { runbook: "kept" })).status).toBe(403);
    expect((await as(runner).get(`${base}/runbooks`)).json.runbooks.map(({ name }) => name)).toEqual(["granted"]);

    const { name } = (await as(runner).post(`${base}/runbook-runs`, { runbook: "granted" })).json;
    const path = `${base}/runbook-runs/${name}`;
    await waitForForm(ns, name);
    expect((await as(runner).get(path)).json).toMatchObject({ canAnswer: false, canCancel: true });
    const refusals = [as(runner).post(`${path}/answers/approve`), as(other).get(path), as(ada).post(`${path}/cancel`)];
    expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([403, 403, 403]);
    expect((await as(other).get(`${base}/runbook-runs`)).json.runs).toEqual([]);
    await as(ada).post(`${path}/answers/approve`);
    const { phase, blocks } = await waitForRunbook(ns, name);
    expect([phase, (await as(runner).get(`${base}/runs/${blocks[1].taskRun.name}`)).status]).toEqual([
      "Succeeded",
      403,
    ]);
  });

  test("a TaskRun that takes a block's name is not taken for its result", async () => {
    const { metadata } = await startRunbook(ns, "planted", {
      blocks: [{ slug: "wait", form: {} }, ...calling("echo").blocks],
    });
    await waitForForm(ns, "planted");
    await ns.start(childName("planted-call", shortHash(`${metadata.uid}/call`, 10)), { taskRef: { name: "absent" } });
    await ns.objects.as(ada.username).create(formAnswer("planted", "wait", undefined, ada.username));
    expect((await waitForRunbook(ns, "planted")).message).toContain("another TaskRun is named planted-call-");
  });
});
