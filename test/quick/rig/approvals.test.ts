import { beforeAll, describe, expect, test } from "vitest";
import { previewName } from "../../../operator/runs/approvals/preview-name.ts";
import {
  approval,
  APPROVER,
  decide,
  REQUESTER,
  waitForRefusal,
  waitForRequest,
} from "../../fixtures/approval-specs.ts";
import {
  ANSWERER,
  formAnswer,
  manifest,
  note,
  startRunbook,
  statesOf,
  waitForForm,
  waitForRunbook,
} from "../../fixtures/runbook-specs.ts";
import {
  computes,
  DAY,
  eventually,
  HOUR,
  RUNS_ON,
  setOutput,
  SUCCEEDS,
  useRig,
  withVariables,
  writesTo,
} from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

const rig = useRig();
const ns = rig.namespace("approvals");
const here = `namespaces/${ns.name}`;
const as = ({ authorization }) => rig.server.with({ authorization });
const GATED = { ...SUCCEEDS, requireRequests: true };
let asker, boss, both;

beforeAll(async () => {
  const users = { asker: REQUESTER, boss: [...APPROVER, ...ANSWERER], both: [...REQUESTER, ...APPROVER, ...ANSWERER] };
  [asker, boss, both] = await Promise.all(Object.entries(users).map(([name, rules]) => createUser(ns, name, rules)));
  await ns.task("gated", GATED);
});

async function request(name, spec = {}, user = asker) {
  await ns.objects
    .as(user.username)
    .create(manifest("TaskRun", name, { taskRef: { name: "gated" }, runner: user.username, ...spec }));
  return waitForRequest(ns, name);
}
const secret = (name, stringData, labels) =>
  ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata: { name, labels }, stringData });

describe("a decision", () => {
  test("that rejects cancels the run, says why, and goes with it", async () => {
    const run = await request("rejected");
    const made = await decide(ns, boss, run, { decision: "reject", comment: "Wrong order" });
    expect((await ns.waitForEnd("rejected")).status).toMatchObject({
      phase: "Cancelled",
      reason: "Rejected",
      message: `The run was rejected by ${boss.username}: Wrong order`,
      approval: { by: boss.username, decision: "reject", comment: "Wrong order", at: made.metadata.creationTimestamp },
    });
    await rig.settle();
    expect(rig.podsOf(ns, "rejected")).toEqual([]);
    expect((await ns.objects.get("approvals", made.metadata.name)).metadata.ownerReferences).toMatchObject([
      { uid: run.metadata.uid },
    ]);
    const edit = ns.objects.as(boss.username).patch("approvals", made.metadata.name, { spec: { decision: "approve" } });
    await expect(edit).rejects.toThrow("immutable");
  });

  test("counts only for the task on which its author has the verb", async () => {
    const narrow = await createUser(ns, "narrow", [{ ...APPROVER[0], resourceNames: ["other"] }, APPROVER[1]]);
    const run = await request("misnamed");
    await expect(decide(ns, narrow, run)).rejects.toThrow('needs the verb "approve"');
    const made = await decide(ns, narrow, run, { taskRef: { name: "other" } });
    expect((await waitForRefusal(ns, "misnamed", "not of the task other")).status.message).toContain(narrow.username);
    await eventually(async () => !(await ns.objects.find("approvals", made.metadata.name)));
    expect((await as(narrow).get(`${here}/runs/misnamed`)).status).toBe(403);
    await decide(ns, boss, run);
    expect((await ns.waitForEnd("misnamed")).status.phase).toBe("Succeeded");
  });

  test("made before the run was waiting is refused, since its task might yet change", async () => {
    rig.stop();
    await decide(ns, boss, await ns.start("early", { taskRef: { name: "gated" } }));
    await rig.start();
    await waitForRequest(ns, "early");
    await rig.settle();
    expect([(await ns.getRun("early")).status.reason, rig.podsOf(ns, "early")]).toEqual(["WaitingForApproval", []]);
    await eventually(async () => (await ns.eventsOf("early")).some(({ reason }) => reason === "ApprovalRefused"));
  });

  test("by the server names the run that was read, can be sent again, and loses to an earlier one", async () => {
    const { metadata } = await request("served");
    const send = (user, more) =>
      as(user).post(`${here}/runs/served/approval`, { uid: metadata.uid, decision: "approve", ...more });
    expect((await send(asker)).status).toBe(403);
    expect((await send(boss, { uid: "another" })).json.error).toContain("has been replaced");
    const answers = await Promise.all([send(boss), send(both, { decision: "reject" })]);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    const { by, decision } = (await ns.waitForEnd("served")).status.approval;
    expect(answers.find(({ status }) => status === 200).json.approval).toMatchObject({ by, decision });
    expect((await send(by === boss.username ? boss : both, { decision })).status).toBe(200);
  });
});

describe("time", () => {
  test("ends a request at its own timeout, and at no other, through a failover", async () => {
    await request("ignored");
    await rig.advance(DAY - 600);
    await rig.restart();
    await rig.settle();
    const before = rig.requests.length;
    await rig.advance(300);
    expect(rig.requests.slice(before).filter(({ path }) => path.includes("ignored"))).toEqual([]);
    expect((await ns.getRun("ignored")).status.reason).toBe("WaitingForApproval");
    await rig.advance(300);
    expect((await ns.waitForEnd("ignored")).status).toMatchObject({ phase: "Failed", reason: "ApprovalTimedOut" });
  });

  test("lets a decision count that was made before the timeout, however late the operator sees it", async () => {
    const [prompt, late] = [await request("in-time"), await request("too-late")];
    rig.stop();
    await decide(ns, boss, prompt);
    await rig.advance(2 * DAY);
    await decide(ns, boss, late);
    await rig.start();
    expect((await ns.waitForEnd("in-time")).status.reason).toBe("Completed");
    expect((await ns.waitForEnd("too-late")).status.reason).toBe("ApprovalTimedOut");
  });

  test("for a missing input counts from the approval", async () => {
    const config = () => secret("settings", { tier: "gold" }, { "airstrip.dev/config": "true" });
    await Promise.all([config(), ns.task("configured", { ...GATED, configs: ["tier"] })]);
    const run = await request("patient", { taskRef: { name: "configured" } });
    await ns.objects.delete("secrets", "settings");
    await rig.advance(HOUR);
    await decide(ns, boss, run);
    await ns.waitForRun("patient", ({ status }) => status.reason === "WaitingForInput");
    await config();
    expect((await ns.waitForEnd("patient")).status.phase).toBe("Succeeded");
  });
});

describe("where self-approval is barred", () => {
  const strict = { taskRef: { name: "strict" } };
  beforeAll(() => ns.task("strict", { ...GATED, allowSelfApprovals: false }));

  test("the runner's approval is refused either way, and it is not in their inbox", async () => {
    const run = await request("own", strict, both);
    await decide(ns, both, run);
    await waitForRefusal(ns, "own", "someone else must approve");
    const served = await as(both).post(`${here}/runs/own/approval`, { uid: run.metadata.uid, decision: "approve" });
    const has = async (user) => (await as(user).get("inbox")).json.items.some(({ name }) => name === "own");
    expect([served.status, await has(both), await has(asker), await has(boss)]).toEqual([403, false, false, true]);
    await decide(ns, boss, run);
    expect((await ns.waitForEnd("own")).status.approval.by).toBe(boss.username);
  });

  test("a run with no runner fails, and so does its child, but not a schedule's", async () => {
    expect((await ns.run("nameless", strict)).status).toMatchObject({
      reason: "InvalidRun",
      message: expect.stringContaining("spec.runner"),
    });
    await startRunbook(ns, "nameless", { blocks: [{ slug: "pay", task: strict }] });
    expect((await waitForRunbook(ns, "nameless")).message).toContain("spec.runner");

    await rig.advanceToWhole(HOUR);
    await ns.task("timed", { ...GATED, allowSelfApprovals: false, schedules: { hourly: { cron: "0 * * * *" } } });
    await rig.advance(HOUR);
    const { lastRun } = (await ns.objects.get("tasks", "timed")).status.schedules.hourly;
    await decide(ns, boss, await waitForRequest(ns, lastRun));
    expect((await ns.waitForEnd(lastRun)).status.phase).toBe("Succeeded");
    await ns.objects.delete("tasks", "timed");
  });
});

describe("a preview", () => {
  const echo = computes(async (pod) => [
    setOutput(await Promise.all(["DRY", "KEY", "EDIT"].map((name) => pod.env(name)))),
  ]);
  const parameters = [
    { slug: "dry", type: "boolean", default: false },
    { slug: "key", type: "shorttext", secret: true, required: false },
  ];
  const previewed = (EDIT) => ({
    ...withVariables(echo, { DRY: "{{params.dry}}", KEY: "{{params.key ?? 'none'}}", EDIT }),
    ...{ requireRequests: true, previewParams: { dry: true }, parameters },
  });
  const taskRef = { name: "previewed" };

  test("runs once, on the request's version and secrets, though the operator dies and the Task changes", async () => {
    await ns.task("previewed", previewed("old"));
    await secret("key", { key: "swordfish" }, { "airstrip.dev/params-for": "previewed" });
    const held = rig.proxy.inject((call) => call.method === "POST" && writesTo(ns.name, "taskruns")(call), {
      kind: "hold",
      what: "answer",
    });
    await ns.start("dry", { taskRef, paramsFrom: { key: { secretKeyRef: { name: "key", key: "key" } } } });
    await held.strikes(1);
    rig.stop();
    held.remove();
    await ns.task("previewed", previewed("new"));
    await rig.start();
    const run = await waitForRequest(ns, "dry");
    const preview = await ns.waitForEnd(run.status.request.preview.name);
    expect([preview.status.output, JSON.stringify(preview.spec).includes("swordfish")]).toEqual([
      ["true", "swordfish", "old"],
      false,
    ]);
    const read = async (user) => (await as(user).get(`${here}/runs/${preview.metadata.name}/output`)).status;
    expect([await read(boss), await read(asker), rig.podsOf(ns, preview.metadata.name).length]).toEqual([200, 403, 1]);
    await decide(ns, boss, run);
    expect((await ns.waitForEnd("dry")).status.output).toEqual(["false", "swordfish", "old"]);
  });

  test("does not cover a secret value that is edited afterwards", async () => {
    const run = await request("swapped-key", {
      taskRef,
      paramsFrom: { key: { secretKeyRef: { name: "key", key: "key" } } },
    });
    await secret("key", { key: "another" }, { "airstrip.dev/params-for": "previewed" });
    await decide(ns, boss, run);
    expect((await ns.waitForEnd("swapped-key")).status).toMatchObject({
      phase: "Failed",
      message: expect.stringContaining("edited"),
    });
    expect(rig.podsOf(ns, "swapped-key")).toEqual([]);
  });

  test("cannot be imitated, to skip the gate or to mislead an approver", async () => {
    rig.stop();
    const { metadata } = await ns.start("imitated", { taskRef });
    const name = previewName(metadata);
    const imitate = (spec, more) =>
      ns.objects.as(asker.username).create(manifest("TaskRun", name, { taskRef, ...spec }, more));
    await expect(imitate({ parent: { name: "imitated", lineage: [metadata.uid] } })).rejects.toThrow(
      "by the operator alone",
    );
    await expect(imitate({}, { labels: { "airstrip.dev/origin": "preview" } })).rejects.toThrow(
      "the operator's to set",
    );
    await imitate();
    await rig.start();
    expect((await ns.waitForEnd("imitated")).status.message).toContain(`another run is named ${name}`);
    await waitForRequest(ns, name);
    expect(rig.podsOf(ns, name)).toEqual([]);
  });

  test("that has not ended by the decision is cancelled", async () => {
    await ns.task("slow", { ...RUNS_ON, requireRequests: true, previewParams: { dry: true }, parameters });
    const run = await request("hurried", { taskRef: { name: "slow" } });
    await decide(ns, boss, run, { decision: "reject" });
    expect((await ns.waitForEnd(run.status.request.preview.name)).status.phase).toBe("Cancelled");
  });
});

test("a request holds no place in a queue", async () => {
  await ns.task("turns", { ...GATED, concurrencyKey: "one" });
  const [, second] = [
    await request("first", { taskRef: { name: "turns" } }),
    await request("second", { taskRef: { name: "turns" } }),
  ];
  await decide(ns, boss, second);
  expect((await ns.waitForEnd("second")).status.phase).toBe("Succeeded");
});

test("a gated task gives no option list, and cannot be inline", async () => {
  const listing = { ...SUCCEEDS, parameters: [{ slug: "pick", type: "shorttext", options: { slug: "gated" } }] };
  expect((await ns.run("listing", { taskSpec: listing, params: { pick: "a" } })).status.message).toContain(
    "cannot give a list",
  );
  expect((await ns.run("inline", { taskSpec: GATED })).status).toMatchObject({
    reason: "InvalidTask",
    message: expect.stringContaining("taskRef"),
  });
});

test("the inbox is where someone who can only decide begins", async () => {
  const isHome = async (user) => (await as(user).get(`inbox?namespace=${ns.name}`)).json.isHome;
  expect([await isHome(boss), await isHome(both), await isHome(asker)]).toEqual([true, false, false]);
  expect((await as(boss).get("me")).json.namespaces).toEqual([ns.name]);
  await expect(ns.objects.as(boss.username).create(approval(await ns.getRun("first"), "root"))).rejects.toThrow(
    "your own user name",
  );
});

describe("a runbook's form", () => {
  const blocks = (form) => [{ slug: "check", form }, note("after", "paid")];
  const answer = (user, run, more) => {
    const made = formAnswer(run, "check", undefined, user.username);
    return ns.objects.as(user.username).create({ ...made, spec: { ...made.spec, ...more } });
  };
  const refusal = (name) => waitForRunbook(ns, name, ({ message }) => message.includes("was refused"));

  test("can be rejected, with no values", async () => {
    await startRunbook(ns, "no", { blocks: blocks({ parameters: [{ slug: "size", type: "integer" }] }) });
    await waitForForm(ns, "no");
    await answer(boss, "no", { decision: "reject", comment: "Too much" });
    const status = await waitForRunbook(ns, "no");
    expect([status.phase, status.reason, statesOf(status)]).toEqual([
      "Cancelled",
      "Rejected",
      ["check Cancelled", "after Pending"],
    ]);
    expect(status.message).toBe(`The form check was rejected by ${boss.username}: Too much`);
  });

  test("takes no answer that was meant for an earlier run of the name", async () => {
    const { uid } = (await startRunbook(ns, "swap", { blocks: blocks({}) })).metadata;
    await ns.objects.delete("runbookruns", "swap");
    await startRunbook(ns, "swap", { blocks: blocks({}) });
    await waitForForm(ns, "swap");
    expect((await as(boss).post(`${here}/runbook-runs/swap/answers/check`, { uid })).status).toBe(409);
    await answer(boss, "swap", { runbookRunRef: { name: "swap", uid } });
    expect(await refusal("swap")).toMatchObject({
      reason: "WaitingForAnswer",
      message: expect.stringContaining("an earlier run"),
    });
  });

  test("can bar the runner, who then cannot hide", async () => {
    await startRunbook(ns, "two", { blocks: blocks({ allowSelfApprovals: false }) });
    expect((await waitForRunbook(ns, "two")).reason).toBe("InvalidRun");
    await ns.objects.delete("runbookruns", "two");
    await ns.objects
      .as(both.username)
      .create(manifest("RunbookRun", "two", { runbookRef: { name: "two" }, runner: both.username }));
    await waitForForm(ns, "two");
    await answer(both, "two");
    expect((await refusal("two")).message).toContain("someone else must approve");
    const serve = async (user) => (await as(user).post(`${here}/runbook-runs/two/answers/check`)).status;
    expect([await serve(both), await serve(boss)]).toEqual([403, 200]);
    expect((await waitForRunbook(ns, "two")).phase).toBe("Succeeded");
  });
});
