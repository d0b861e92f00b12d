// Each released commit is installed and put to work, and then upgraded to the checkout with that work under way.
import { createHash, randomBytes } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { APPROVER, decide, waitForRequest } from "../../fixtures/approval-specs.ts";
import { startRunbook, statesOf, waitForForm, waitForRunbook } from "../../fixtures/runbook-specs.ts";
import { outputComplete, outputOf } from "../../fixtures/specs.ts";
import { EXACT, LARGE, tasksFor } from "../../fixtures/upgrade-specs.ts";
import {
  checkout,
  eventually,
  eventuallyPasses,
  forwardService,
  kubectl,
  operatorPods,
  RELEASE,
  useNamespace,
  useOwnInstall,
} from "../../harness/index.ts";
import { startApi } from "../../harness/mock-api.ts";
import { releasedBuild } from "../../harness/released/build.ts";
import { RELEASED_COMMITS } from "../../harness/released/commits.ts";
import { Released } from "../../harness/released/install.ts";
import { S3Server } from "../../harness/s3.ts";
import { Caller, createUser, runTokenOf } from "../../harness/server.ts";
import { fullPool } from "../../harness/warm.ts";
import { folder } from "../../fixtures/folder.ts";

const STORES = ["cluster", "s3"];
const LAUNCHED = ["shell", "node", "python"];
/** More than one part of the cluster's store. */
const FILE = randomBytes(1_500_000);
const sha256 = (data) => createHash("sha256").update(data).digest("hex");
const each = (list, act) => Promise.all(list.map(act));

async function expectCrdsOf(tree) {
  const { items } = JSON.parse(await kubectl(["get", "crds", "--output=json"]));
  const ours = items.filter(({ spec }) => spec.group === "airstrip.dev");
  const files = await each(await readdir(join(tree, "crds")), (file) => readFile(join(tree, "crds", file), "utf8"));
  const schemas = (crds) =>
    Object.fromEntries(crds.map(({ metadata, spec }) => [metadata.name, spec.versions.map(({ schema }) => schema)]));
  expect(schemas(ours)).toEqual(schemas(files.map((text) => parse(text))));
}

const operatorImages = async () => (await operatorPods()).map(({ spec }) => spec.containers[0].image.split(":")[0]);

const s3 = new S3Server();
// Hooks run in reverse, so the operator has left S3 before it is removed.
afterAll(() => s3.remove());
useOwnInstall();
let s3Values;
beforeAll(async () => void (s3Values = await s3.create()));

describe.for(RELEASED_COMMITS)("an upgrade from %s", (commit) => {
  const ns = useNamespace("upgrade");
  const here = `namespaces/${ns.name}`;
  const released = new Released(commit);
  /** By name: the runs that had ended before the upgrade, and those that were running. */
  const [finished, running] = [{}, {}];
  /** By store: a file's id, and a URL for it that the released commit signed. */
  const files = {};
  /** The first release had no approvals, prompts or displays. */
  const hasDecisions = commit !== RELEASED_COMMITS[0];
  let boss, stored;
  let api, way, admin, yearly, upgradedAt, waiting;

  const runsOf = async (task) => (await ns.objects.list("taskruns")).filter(({ spec }) => spec.taskRef?.name === task);
  const start = (name, task, more?) => ns.start(name, { taskRef: { name: task }, ...more });
  const run = (name, task, more?) => ns.run(name, { taskRef: { name: task }, ...more });
  const download = async (url) => sha256(Buffer.from(await (await new Caller(way).fetch(url)).arrayBuffer()));

  async function oldCli(...args) {
    const { code, stdout, stderr } = await released.airstrip([...args, "--namespace", ns.name]);
    expect(code, stderr).toBe(0);
    return stdout.trimEnd();
  }

  /** Waits until a run's pod has gone, after which only the store has its log. */
  async function putAway(name) {
    await ns.waitForRun(name, ({ status }) => status.logRef, { afterEnd: true });
    await eventually(async () => (await ns.podsOf(name)).length === 0);
    finished[name] = await ns.getRun(name);
  }

  async function finishRuns(store) {
    const upload = (await admin.post(`${here}/uploads`, { name: "data.bin", bytes: FILE.length })).json;
    expect((await new Caller(way).send("PUT", upload.writeUrl, FILE)).status).toBe(200);
    await each(["small", "large", "digest"], async (task) => {
      await start(`${task}-${store}`, task, task === "digest" ? { params: { file: upload.id } } : {});
      await ns.waitForPhase(`${task}-${store}`, "Succeeded");
      await putAway(`${task}-${store}`);
    });
    expect(finished[`large-${store}`].status).toMatchObject({ outputRef: { store }, logRef: { store } });
    files[store] = {
      id: upload.id,
      url: (await admin.get(`${here}/runs/digest-${store}/files/${upload.id}`)).json.url,
    };
  }

  async function startRunning(task) {
    await start(task, task);
    running[task] = await ns.waitForRun(task, ({ status }) => status.phase === "Running" && status.output?.length);
  }

  async function startQueue() {
    await startRunning("turns");
    // Against the alphabet, so that names do not give the order.
    for (const name of ["queued-b", "queued-a"]) await start(name, "turns");
    await each(["queued-b", "queued-a"], (name) => ns.waitForPhase(name, "Queued"));
  }

  async function reachForm() {
    const echo = (value) => ({ taskRef: { name: "echo" }, params: { value } });
    const blocks = [
      { slug: "first", task: echo(7) },
      { slug: "pick", form: { parameters: [{ slug: "size", type: "shorttext", options: ["S", "M"] }] } },
      { slug: "last", task: echo("{{[first.output, pick.output.size]}}") },
    ];
    await startRunbook(ns, "book", { blocks });
    await waitForForm(ns, "book");
  }

  /** Leaves an approved run and one that waits for its approval, and a run with an answered prompt and a display. */
  async function storeDecisions() {
    boss = await createUser(ns, "boss", APPROVER);
    await each(["approved", "undecided"], (name) => start(name, "gated").then(() => waitForRequest(ns, name)));
    await decide(ns, boss, await ns.getRun("approved"), { comment: "Checked" });
    await putAway("approved");

    await start("asks", "asks");
    await ns.waitForPhase("asks", "Running");
    const sdk = new Caller(way, { "x-airplane-token": await runTokenOf(ns, "asks") });
    const schema = { parameters: [{ slug: "value", type: "json" }] };
    const prompt = (await sdk.post("/v0/prompts/create", { schema })).json.id;
    expect((await admin.post(`${here}/runs/asks/prompts/${prompt}`, `{"params":{"value":${EXACT}}}`)).status).toBe(200);
    const display = (await sdk.post("/v0/displays/create", { display: { kind: "markdown", content: "# Zoë" } })).json
      .id;
    const read = () =>
      each(
        [`interactions`, `displays/${display}`],
        async (part) => (await admin.get(`${here}/runs/asks/${part}`)).json,
      );
    stored = { read, before: await read() };
    expect(stored.before).toMatchObject([
      { items: [{ id: prompt, state: "Answered" }, { id: display }] },
      { display: { content: "# Zoë" } },
    ]);
  }

  /** A schedule that seems to have been left for years owes its latest tick, which spares a wait for one. */
  async function tickYearly() {
    const state = async () => (await ns.objects.get("tasks", "yearly")).status?.schedules?.tick;
    await eventually(async () => (await state()) ?? false);
    const status = { schedules: { tick: { after: "2020-01-01T00:00:00.000Z" } } };
    await ns.objects.patch("tasks", "yearly", { status }, "status");
    yearly = await eventually(async () => Boolean((await state()).lastRun) && state());
    await ns.waitForPhase(yearly.lastRun, "Succeeded");
  }

  beforeAll(async () => {
    let open;
    const opened = new Promise((resolve) => (open = resolve));
    const answer = async (response, { url }) => {
      if (url.startsWith("/held/")) await opened;
      response.end();
    };
    [api] = await Promise.all([
      startApi(answer, { inCluster: true }),
      released.install({ retention: { podSeconds: 0 } }),
    ]);
    way = await forwardService(RELEASE, RELEASE, 8080);
    admin = new Caller(way, { authorization: (await createUser(ns, "admin")).authorization });
    const tasks = Object.entries(tasksFor(api.url)).filter(([name]) => hasDecisions || name !== "gated");
    await each(tasks, ([name, spec]) => ns.task(name, spec));

    await Promise.all([
      finishRuns("cluster"),
      hasDecisions && storeDecisions(),
      expectCrdsOf(await releasedBuild(commit)),
    ]);
    await Promise.all([released.configure(s3Values), ...LAUNCHED.map(startRunning), startQueue(), reachForm()]);
    await Promise.all([finishRuns("s3"), tickYearly(), fullPool(ns, "pooled", 1)]);
    expect(await operatorImages()).toEqual(["localhost/airstrip-released"]);

    await released.upgradeToCheckout();
    expect(await operatorImages()).toEqual(["localhost/airstrip"]);
    upgradedAt = Date.now();
    // Once this has ended, the new leader has been through the runs that it found.
    await run("first-after", "small");
    waiting = await each(["queued-b", "queued-a"], async (name) => (await ns.getRun(name)).status.phase);
    open();
  });

  afterAll(() => [api, way].forEach((one) => one?.close()));

  describe.concurrent("leaves", () => {
    test("the checkout's CRDs", () => expectCrdsOf(checkout));

    test.for(STORES)("outputs and logs whole, from when the store was %s", async (store) => {
      for (const [task, output] of Object.entries({ small: EXACT, large: LARGE })) {
        const name = `${task}-${store}`;
        expect(sha256((await admin.get(`${here}/runs/${name}/output`)).text)).toBe(sha256(output));
        expect((await admin.get(`${here}/runs/${name}/logs`)).text).toContain(`"text":"log of ${name}"`);
      }
      expect(sha256(await outputOf(ns, `large-${store}`))).toBe(sha256(LARGE));
    });

    test.for(STORES)("a file in %s whole, by its old URL, by a fresh one and to a new run", async (store) => {
      const { id, url } = files[store];
      const fresh = (await admin.get(`${here}/runs/digest-${store}/files/${id}`)).json.url;
      const { status } = await run(`digest-again-${store}`, "digest", { params: { file: id } });
      expect([await download(url), await download(fresh), status.output]).toEqual(Array(3).fill(sha256(FILE)));
    });

    test("a cache source that still hits", async () => {
      const { status } = await run("hit", "large", { allowCachedMaxAge: 3600 });
      expect(status.cachedFrom, status.cache?.miss).toBe("large-s3");
      expect(sha256((await admin.get(`${here}/runs/hit/output`)).text)).toBe(sha256(LARGE));
    });

    test.for([...LAUNCHED, "turns"])("the running task %s to end in its pod, with all its output", async (name) => {
      const ended = await ns.waitForPhase(name, "Succeeded");
      expect(ended.status.output).toEqual([1, 2]);
      expect(ended.status.attempts.map(({ podUid }) => podUid)).toEqual([running[name].status.attempts[0].podUid]);
      // Verified means that the released launcher's closing record was understood.
      expect(outputComplete(ended)).toMatchObject({ status: "True", ...(name !== "turns" && { reason: "Verified" }) });
    });

    test("a running task's token good for a child run", async () => {
      await ns.waitForPhase("shell", "Succeeded");
      const { runs } = (await admin.get(`${here}/runs?parent=shell`)).json;
      expect(runs).toHaveLength(1);
      await ns.waitForPhase(runs[0].name, "Succeeded");
    });

    test("queued runs to wait, and then start in their order", async () => {
      expect(waiting).toEqual(["Queued", "Queued"]);
      for (const name of ["queued-b", "queued-a"])
        expect((await ns.waitForPhase(name, "Succeeded")).status.output).toEqual([1, 2]);
      const order = api.requests.map(({ url }) => url).filter((url) => /turns|queued/.test(url));
      expect(order).toEqual(["/held/turns", "/held/queued-b", "/held/queued-a"]);
    });

    test("a warm pool that serves and fills again", async () => {
      // The first run may get the old pod or a new one, since a change of launcher replaces the pool.
      expect((await run("pooled-1", "pooled", { params: { value: 1 } })).status.output).toBe(1);
      await fullPool(ns, "pooled", 1);
      const { status } = await run("pooled-2", "pooled", { params: { value: 2 } });
      expect(status).toMatchObject({ output: 2, attempts: [{ warm: true }] });
    });

    test("a runbook at its form, which the released CLI answers", async () => {
      await oldCli("answer", "book", "--block=pick", "-p", "size=M");
      const status = await waitForRunbook(ns, "book");
      expect(statesOf(status)).toEqual(["first Succeeded", "pick Succeeded", "last Succeeded"]);
      expect((await runsOf("echo")).map(({ status }) => JSON.stringify(status.output)).sort()).toEqual([
        "7",
        '[7,"M"]',
      ]);
    });

    if (hasDecisions) {
      test("a request to be approved", async () => {
        await decide(ns, boss, await waitForRequest(ns, "undecided"));
        expect((await ns.waitForPhase("undecided", "Succeeded")).status.approval.by).toBe(boss.username);
      });

      test("a prompt's answer and a display as they were", async () => {
        await ns.waitForPhase("asks", "Succeeded");
        expect(await stored.read()).toMatchObject(stored.before);
      });
    }

    test("the released CLI able to run, repeat, list and read", async () => {
      const path = join(folder({ "data.bin": FILE }), "data.bin");
      expect(await oldCli("run", "digest", "-p", `file=${path}`)).toBe(`"${sha256(FILE)}"`);
      expect(await oldCli("rerun", "small-cluster")).toBe(EXACT);
      expect(await oldCli("list", "runs", "--limit=0", "-o", "name")).toContain("first-after");
      // Inline, so that it is no newer source for the cache.
      await ns.run("large-after", { taskSpec: tasksFor(api.url).large });
      expect(sha256(await oldCli("output", "large-after"))).toBe(sha256(LARGE));
      expect(await oldCli("logs", "large-after")).toContain("log of large-after");
    });

    test("schedules ticking, with no tick lost or made again", async () => {
      const minuteOf = ({ metadata }) => Math.floor(Date.parse(metadata.creationTimestamp) / 60_000);
      const minutes = await eventually(async () => {
        const all = (await runsOf("minutely")).map(minuteOf).sort();
        return all.at(-1) * 60_000 > upgradedAt && all;
      });
      expect(minutes).toEqual(minutes.map((_, at) => minutes[0] + at));
      expect((await runsOf("yearly")).map(({ metadata }) => metadata.name)).toEqual([yearly.lastRun]);
      expect((await ns.objects.get("tasks", "yearly")).status.schedules.tick).toMatchObject(yearly);
    });
  });

  test("changes no finished run, and runs nothing twice", async () => {
    for (const [name, { metadata, status }] of Object.entries(finished))
      expect(await ns.getRun(name)).toMatchObject({ metadata: { uid: metadata.uid }, status });
    // A tick may be under way.
    await eventuallyPasses(
      async () => {
        const executed = (await ns.objects.list("taskruns")).filter(({ status }) => !status.cachedFrom);
        const calls = api.requests.map(({ url }) => url.split("/")[2]);
        expect(calls.sort()).toEqual(executed.map(({ metadata }) => metadata.name).sort());
      },
      { timeout: 30_000 },
    );
  });
});
