import { beforeAll, describe, expect, test } from "vitest";
import { computes, ECHOES, eventually, exits, RUNS_ON, useRig, withVariables } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";
import {
  ANSWERER,
  formAnswer,
  manifest,
  note,
  PICK,
  startRunbook,
  statesOf,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";

const rig = useRig();
const ns = rig.namespace("runbooks");
const server = rig.server;
const base = `namespaces/${ns.name}`;
const as = ({ authorization }) => server.with({ authorization });
const start = (...args) => startRunbook(ns, ...args);
const ended = (name) => waitForRunbook(ns, name);
let ada, bob;

beforeAll(async () => {
  [ada, bob] = await Promise.all([createUser(ns, "ada", ANSWERER), createUser(ns, "bob", ANSWERER)]);
  await ns.task("echo", ECHOES);
});

const answer = (user, run, block, params, runbook) =>
  ns.objects.as(user.username).create(formAnswer(run, block, params, user.username, runbook));

describe.concurrent("a runbook", () => {
  test("passes exact and stored outputs on, skips by condition, and keeps to the Runbook as it was", async () => {
    const rows = Array.from({ length: 4000 }, (_, at) => `airplane_output_append "${at} ${"x".repeat(80)}"`);
    const blocks = [
      { slug: "large", task: { taskSpec: exits(0, ...rows) } },
      { slug: "wait", form: {} },
      note("skipped", "never", { startCondition: "{{ params.name.length > 3 }}" }),
      {
        slug: "exact",
        task: { taskRef: { name: "echo" }, params: { value: ["{{params.id}}", "{{large.output.length}}"] } },
      },
      note("last", "{{exact.output}} {{skipped.state}} {{params.name}}"),
    ];
    const parameters = [
      { slug: "name", type: "shorttext", default: "*A*" },
      { slug: "id", type: "integer" },
    ];
    await start("whole", { parameters, blocks }, { paramsText: '{"id":9007199254740993}' });
    const waiting = await waitForForm(ns, "whole");
    expect(statesOf(waiting)).toEqual([
      "large Succeeded",
      "wait Waiting",
      "skipped Pending",
      "exact Pending",
      "last Pending",
    ]);
    expect((await ns.getRun(waiting.blocks[0].taskRun.name)).status.outputRef).toBeDefined();
    await ns.objects.delete("runbooks", "whole");
    await answer(ada, "whole", "wait");

    const status = await ended("whole");
    expect(statesOf(status)).toEqual([
      "large Succeeded",
      "wait Succeeded",
      "skipped Skipped",
      "exact Succeeded",
      "last Succeeded",
    ]);
    expect(status.blocks[1].answer.answeredBy).toBe(ada.username);
    expect(status.blocks[4].note).toBe("\\[9007199254740993,4000\\] Skipped \\*A\\*");
    expect(status.conditions).toMatchObject([{ type: "Ready", status: "True" }]);
  });

  test.each([
    ["task", { task: { taskSpec: exits(3) } }, "BlockFailed", "Error: "],
    [
      "template",
      { note: { content: "{{params.nothing.x}}" } },
      "BlockFailed",
      "note.content: {{params.nothing.x}}: TypeError",
    ],
    [
      "params",
      { task: { taskRef: { name: "echo" }, params: { value: "{{[].pop()}}" } } },
      "BlockFailed",
      "InvalidParams: params.value: it is required",
    ],
  ])("fails at a block's %s, and names the block", async (name, block, reason, message) => {
    await start(name, { blocks: [{ slug: "bad", ...block }, note("after", "never")] });
    const status = await ended(name);
    expect(status).toMatchObject({
      phase: "Failed",
      reason,
      block: "bad",
      message: expect.stringContaining(`The block bad failed: ${message}`),
    });
    expect(statesOf(status)).toEqual(["bad Failed", "after Pending"]);
    expect(status.conditions).toContainEqual(expect.objectContaining({ type: "Stalled", status: "True" }));
  });

  test("is cancelled along with its running task, and cannot be edited otherwise", async () => {
    await start("cancel", { blocks: [{ slug: "slow", task: { taskSpec: RUNS_ON } }, note("after", "never")] });
    const child = (await waitForRunbook(ns, "cancel", ({ blocks }) => blocks?.[0].taskRun)).blocks[0].taskRun.name;
    await ns.waitForPhase(child, "Running");
    const edit = (spec) => ns.objects.patch("runbookruns", "cancel", { spec });
    await expect(edit({ params: { a: 1 } })).rejects.toThrow("is immutable; to run again, create a RunbookRun");
    await edit({ cancel: true });
    const status = await ended("cancel");
    expect([status.phase, ...statesOf(status)]).toEqual(["Cancelled", "slow Cancelled", "after Pending"]);
    expect((await ns.getRun(child)).status.phase).toBe("Cancelled");

    await edit({ ttlSecondsAfterFinished: 0 });
    await eventually(
      async () => !(await ns.objects.find("runbookruns", "cancel")) && !(await ns.objects.find("taskruns", child)),
    );
  });

  test("keeps a secret parameter out of its status, its tasks' specs and its notes", async () => {
    const secret = (name, label) =>
      ns.objects.create({
        apiVersion: "v1",
        kind: "Secret",
        metadata: { name, labels: { "airstrip.dev/params-for": label } },
        stringData: { key: "swordfish" },
      });
    await Promise.all([secret("for-book", "runbook.secret"), secret("for-task", "secret")]);
    const measures = computes(async (pod) => [`airplane_output_set ${(await pod.env("TEXT")).length}`]);
    const lengthOf = (TEXT) => withVariables(measures, { TEXT });
    const blocks = [
      { slug: "inline", task: { taskSpec: lengthOf("{{params.key}}") } },
      {
        slug: "passed",
        task: {
          taskSpec: {
            parameters: [{ slug: "text", type: "shorttext" }],
            ...lengthOf("{{params.text}}"),
          },
          params: { text: "{{params.key}}!" },
        },
      },
      note("shown", "{{inline.output}} {{passed.output}} {{params.key}}"),
    ];
    const from = (name) => ({ paramsFrom: { key: { secretKeyRef: { name, key: "key" } } } });
    await start("secret", { parameters: [{ slug: "key", type: "shorttext", secret: true }], blocks }, from("for-book"));
    await ns.objects.create(
      manifest("RunbookRun", "borrowed", { runbookRef: { name: "secret" }, ...from("for-task") }),
    );
    expect((await ended("secret")).blocks[2].note).toBe("9 10 \\*\\*\\*");
    const everything = await Promise.all(
      ["runbookruns", "taskruns", "pods", "events"].map((plural) => ns.objects.list(plural)),
    );
    expect(JSON.stringify(everything)).not.toContain("swordfish");
    expect((await ended("borrowed")).message).toContain("label it airstrip.dev/params-for=runbook.secret");
  });

  test("holds its parameters to a task's options, and gives a file to its blocks", async () => {
    const user = as(
      await createUser(ns, "uploader", [{ resources: ["runbooks", "runbookruns"], verbs: ["execute", "create"] }]),
    );
    const parameters = [
      { slug: "size", type: "shorttext", options: { slug: "echo", params: { value: ["S", "M"] } } },
      { slug: "file", type: "upload", required: false },
    ];
    const fetches = computes(async (pod) => [`airplane_output_set ${(await server.get(await pod.env("URL"))).text}`]);
    const read = withVariables(fetches, { URL: "{{params.file.url}}" });
    await start(
      "options",
      { parameters, blocks: [{ slug: "read", task: { taskSpec: read } }, note("shown", "{{read.output}}")] },
      { params: { size: "XL" } },
    );
    const { id, writeUrl } = (await user.post(`${base}/uploads`, { name: "n.txt", bytes: 2 })).json;
    await user.send("PUT", writeUrl, "42");
    const { name } = (await user.post(`${base}/runbook-runs`, { runbook: "options", params: { size: "M", file: id } }))
      .json;
    expect((await user.post(`${base}/runbooks/options/options/size`)).json.options).toEqual([
      { valueText: '"S"' },
      { valueText: '"M"' },
    ]);
    expect(await ended("options")).toMatchObject({
      reason: "InvalidParams",
      message: expect.stringContaining("is not one of the options"),
    });
    expect((await ended(name)).blocks[1].note).toBe("42");
    expect((await user.get(`${base}/runbook-runs/${name}/files/${id}`)).json.name).toBe("n.txt");
  });

  test("reports a reference to an unknown or later block when it is applied", async () => {
    await start("broken", { blocks: [note("first", "{{second.output}}"), note("second", "{{frist.output}}")] });
    const ready = await eventually(async () => (await ns.objects.get("runbooks", "broken")).status.conditions[0]);
    expect(ready).toMatchObject({ type: "Ready", status: "False", reason: "InvalidRunbook" });
    expect(ready.message).toMatch(
      /^blocks\[0\].note.content: it reads second, but a block sees only those before it.*frist, but there is no such block; the nearest is first$/,
    );
    expect((await ended("broken")).reason).toBe("InvalidRunbook");
  });

  test("waits for its Runbook", async () => {
    await ns.objects.create(manifest("RunbookRun", "early", { runbookRef: { name: "late" } }));
    await waitForRunbook(ns, "early", ({ reason }) => reason === "WaitingForRunbook");
    await ns.objects.create(manifest("Runbook", "late", { blocks: [note("only", "here")] }));
    expect((await ended("early")).phase).toBe("Succeeded");
  });
});

describe.concurrent("a form", () => {
  const gone = (name) => eventually(async () => !(await ns.objects.find("formanswers", name)));

  test("refuses an answer outside its options, and a second answer, from kubectl", async () => {
    await start("direct", { blocks: [PICK, note("shown", "{{pick.output.size}}")] });
    await waitForForm(ns, "direct");
    await answer(ada, "direct", "pick", { size: "XL" });
    await waitForRunbook(ns, "direct", ({ message }) =>
      message.includes('refused: params.size: "XL" is not one of the options'),
    );
    await gone("direct.pick");

    await answer(ada, "direct", "pick", { size: "M" });
    await expect(answer(bob, "direct", "pick", { size: "S" })).rejects.toThrow("already exists");
    const second = formAnswer("direct", "pick", { size: "S" }, bob.username);
    await expect(ns.objects.as(bob.username).create({ ...second, metadata: { name: "again" } })).rejects.toThrow(
      "must be named direct.pick",
    );
    await expect(
      ns.objects.as(bob.username).patch("formanswers", "direct.pick", { spec: { params: { size: "S" } } }),
    ).rejects.toThrow("is immutable");
    expect((await ended("direct")).blocks[1].note).toBe("M");

    await ns.objects.delete("runbookruns", "direct");
    await gone("direct.pick");
  });

  test("does the same through the server", async () => {
    await start("served", { blocks: [PICK] });
    await waitForForm(ns, "served");
    const send = (user, size) => as(user).post(`${base}/runbook-runs/served/answers/pick`, { params: { size } });
    expect((await send(ada, "XL")).json).toMatchObject({
      code: "InvalidParams",
      error: expect.stringContaining("not one of the options"),
    });
    const race = await Promise.all([send(ada, "S"), send(bob, "M")]);
    expect(race.map(({ status }) => status).sort()).toEqual([200, 409]);
    const [winner, size] = race[0].status === 200 ? [ada, "S"] : [bob, "M"];
    expect((await ended("served")).blocks[0].answer).toMatchObject({
      answeredBy: winner.username,
      paramsText: `{"size":"${size}"}`,
    });
    expect([(await send(winner, size)).status, (await send(winner, size === "S" ? "M" : "S")).status]).toEqual([
      200, 409,
    ]);
  });

  test("takes no answer before it opens, nor by a right to another runbook", async () => {
    const eve = await createUser(ns, "eve", [
      { resources: ["runbooks"], resourceNames: ["hers"], verbs: ["answer"] },
      ANSWERER[1],
    ]);
    await start("guarded", {
      blocks: [
        { slug: "first", form: {} },
        { slug: "second", form: {} },
      ],
    });
    await waitForForm(ns, "guarded");
    await expect(answer(eve, "guarded", "first")).rejects.toThrow('that needs the verb "answer"');
    await expect(ns.objects.as(ada.username).create(formAnswer("guarded", "first", {}, bob.username))).rejects.toThrow(
      "your own user name",
    );
    expect((await as(eve).post(`${base}/runbook-runs/guarded/answers/first`)).status).toBe(403);
    await answer(eve, "guarded", "first", {}, "hers");
    await answer(ada, "guarded", "second");
    await Promise.all([gone("guarded.first"), gone("guarded.second")]);
    expect(statesOf(await waitForForm(ns, "guarded"))).toEqual(["first Waiting", "second Pending"]);
  });
});
