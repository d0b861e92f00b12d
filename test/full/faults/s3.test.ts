// One release serves the whole file: S3, two replicas, and limits small enough to reach.
import { createHash, randomBytes } from "node:crypto";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { recordName } from "../../../operator/store/upload-record.ts";
import {
  createGate,
  eventually,
  eventuallyPasses,
  forward,
  operatorPods,
  scaleOperator,
  useNamespace,
  useRelease,
} from "../../harness/index.ts";
import { S3Server } from "../../harness/s3.ts";
import { Caller, createUser, runTokenOf, useServer } from "../../harness/server.ts";
import { busybox, outputComplete } from "../../fixtures/specs.ts";

const s3 = new S3Server();
useRelease(async () => ({
  ...(await s3.create()),
  replicas: 2,
  limits: { clusterObjectBytes: 500_000, childDepth: 2, childRuns: 3 },
  retention: { podSeconds: 0, uploadSeconds: 15 },
}));
afterAll(() => s3.remove());
const ns = useNamespace("s3");
const anyone = useServer();
const here = `namespaces/${ns.name}`;
const rows = (count) => JSON.stringify(Array.from({ length: count }, (_, at) => String(at + 1).padStart(10_000, "0")));
const printRows = (count, more = {}) => ({ taskRef: { name: "rows" }, params: { count }, ...more });
const outputOf = async (name) => (await admin.get(`${here}/runs/${name}/output`)).text;
let admin;

async function upload(body) {
  const { id, writeUrl } = (await admin.post(`${here}/uploads`, { name: "data.bin", bytes: body.length })).json;
  return { id, ...(await anyone.send("PUT", writeUrl, body)) };
}

/** Waits until the bucket has the run's log and output, and nothing else of the run's. */
async function holdsOnlyItsOwn(name) {
  const { metadata, status } = await ns.waitForRun(name, (run) => run.status.logRef, { afterEnd: true });
  const named = [status.logRef, status.outputRef].map(({ key }) => `data/${ns.name}/${key}`);
  await eventuallyPasses(async () => expect((await s3.keys(metadata.uid)).sort()).toEqual(named));
}

/** Leaves an object beside this one, as an operator does whose status write fails. */
const leaveBeside = (key, holds) => writeFile(join(dirname(s3.pathOf(key)), `${holds}-0123456789`), "left over");

beforeAll(async () => {
  admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  await ns.task("rows", {
    parameters: [{ slug: "count", type: "integer" }],
    ...busybox('echo begun; for i in $(seq $N); do printf "airplane_output_append \\"%010000d\\"\\n" $i; done', {
      N: "{{params.count}}",
    }),
  });
});

describe.concurrent("with S3", () => {
  test("output and log go there, a hit gets its own copy, and deleting a run frees its data", async () => {
    const { metadata, status } = await ns.run("big", printRows(600));
    expect(status.outputRef.store).toBe("s3");
    const hit = await ns.run("big-hit", printRows(600, { allowCachedMaxAge: 600 }));
    expect(hit.status.cachedFrom).toBe("big");
    await ns.waitForRun("big", ({ status }) => status.logRef?.store === "s3", { afterEnd: true });
    expect((await admin.get(`${here}/runs/big/logs`)).text).toContain('"text":"begun"');
    expect(await s3.keys(metadata.uid)).toHaveLength(2);

    await ns.objects.delete("taskruns", "big");
    await eventually(async () => (await s3.keys(metadata.uid)).length === 0);
    expect((await ns.airstrip(["output", "big-hit"])).stdout === `${rows(600)}\n`).toBe(true);
  });

  test("copies that a run's status never came to name go with its pod", async ({ onTestFinished }) => {
    const gate = await createGate();
    onTestFinished(() => gate.close());
    const script = `printf 'airplane_output_set "%0300000d"\\n' 1; ${gate.wait}`;
    await ns.start("untidy", { taskSpec: busybox(script) });
    const { status } = await ns.waitForRun("untidy", (run) => run.status.checkpoint?.outputRef);
    for (const holds of ["output", "log"])
      await leaveBeside(`data/${ns.name}/${status.checkpoint.outputRef.key}`, holds);
    gate.open();
    await holdsOnlyItsOwn("untidy");
  });

  test("a file of several parts reaches a task intact, and goes with its run", async () => {
    const data = randomBytes(40 * 2 ** 20 + 1);
    const { id } = await upload(data);
    const { uid } = (await ns.objects.get("configmaps", recordName(id))).metadata;
    const taskSpec = {
      parameters: [{ slug: "file", type: "upload" }],
      ...busybox('echo "airplane_output_set \\"$(wget -qO- "$URL" | sha256sum)\\""', { URL: "{{params.file.url}}" }),
    };
    const { status } = await ns.run("digest", { taskSpec, params: { file: id } });
    expect(status.output).toContain(createHash("sha256").update(data).digest("hex"));
    const { url } = (await admin.get(`${here}/runs/digest/files/${id}`)).json;
    const tail = await anyone.with({ range: "bytes=-10" }).fetch(url);
    expect(Buffer.from(await tail.arrayBuffer())).toEqual(data.subarray(-10));

    const [key] = await s3.keys(uid);
    await writeFile(s3.pathOf(key), "altered", { flag: "r+" });
    await expect(anyone.get(url)).rejects.toThrow();
    await ns.objects.delete("taskruns", "digest");
    await eventually(async () => (await s3.keys(uid)).length === 0);
  });

  test("an upload that no run uses is removed", async () => {
    const { id } = await upload(Buffer.from("unused"));
    const { uid } = (await ns.objects.get("configmaps", recordName(id))).metadata;
    expect(await s3.keys(uid)).toHaveLength(1);
    await eventually(async () => (await s3.keys(uid)).length === 0);
    expect(await ns.objects.find("configmaps", recordName(id))).toBeUndefined();
  });

  test("both replicas make one run of one Idempotency-Key, and hold a family to its limits", async ({
    onTestFinished,
  }) => {
    const gate = await createGate();
    const ways = await Promise.all((await operatorPods()).map((pod) => forward(pod.status.podIP, 8080)));
    onTestFinished(() => [gate, ...ways].forEach((one) => one.close()));
    expect(ways).toHaveLength(2);
    await ns.task("held", busybox(`echo 'airplane_output_set "live"'; ${gate.wait}`));
    await ns.start("root", { taskRef: { name: "held" } });
    const execute = async (run, way, headers = {}) => {
      const caller = new Caller(way, { "x-airplane-token": await runTokenOf(ns, run), ...headers });
      return (await caller.post("/v0/tasks/execute", { slug: "held" })).json;
    };

    const replies = await Promise.all(
      [...ways, ...ways].map((way) => execute("root", way, { "idempotency-key": "k" })),
    );
    const [{ runID: child }] = replies;
    expect(replies).toEqual(Array(4).fill({ runID: child, isCached: false }));
    const grandchild = (await execute(child, ways[0])).runID;
    expect((await execute(grandchild, ways[0])).error).toContain("nested 2 deep");
    const more = await Promise.all([1, 2, 3].map(() => execute("root", ways[0])));
    expect(more.map(({ code }) => code).sort()).toEqual(["LimitReached", "LimitReached", undefined]);
    expect((await execute("root", ways[1], { "idempotency-key": "k" })).runID).toBe(child);

    const { authorization } = await createUser(ns, "watcher");
    for (const way of ways) {
      let text;
      for await (const event of new Caller(way, { authorization }).events(`${here}/runs/root/watch`))
        if ((text = event.text)) break;
      expect(text).toBe('"live"');
    }
  });
});

test("a 100 MB output reaches S3 intact, and no replica runs out of memory", async () => {
  const restarts = async () => (await operatorPods()).map(({ status }) => status.containerStatuses[0].restartCount);
  const before = await restarts();
  const row = (id) => ({ id, text: String(id).padStart(80, "é") });
  const source = `export default () => {
    const row = ${row.toString()};
    for (let id = 0; id < 570_000; id += 1000) {
      console.log(Array.from({ length: 1000 }, (_, at) => "airplane_output_append " + JSON.stringify(row(id + at))).join("\\n"));
    }
  }`;
  const run = await ns.run("huge", { taskSpec: { node: { source } } });
  expect(run.status).toMatchObject({ phase: "Succeeded", outputRef: { store: "s3" } });
  expect(outputComplete(run)).toMatchObject({ status: "True", reason: "Verified" });
  const expected = Buffer.from(JSON.stringify(Array.from({ length: 570_000 }, (_, id) => row(id))));
  expect(expected.length).toBeGreaterThan(1e8 - 1);
  const served = Buffer.from(await (await admin.fetch(`${here}/runs/huge/output`)).arrayBuffer());
  expect(served.equals(expected)).toBe(true);
  // The output and the log, and no checkpoint.
  await holdsOnlyItsOwn("huge");
  expect(await restarts()).toEqual(before);
});

describe("when S3 fails", () => {
  test("down: what fits is kept in the cluster, the rest waits and says so, and nothing is lost", async () => {
    await s3.stop();
    await ns.start("waits", printRows(80));
    const small = await ns.run("fits", printRows(30));
    expect(small.status).toMatchObject({ phase: "Succeeded", outputRef: { store: "cluster" } });
    expect((await outputOf("fits")) === rows(30)).toBe(true);
    await eventually(async () => (await ns.eventsOf("fits")).some(({ reason }) => reason === "StoredInCluster"));
    const waiting = await ns.waitForRun("waits", ({ status }) => status.reason === "StoringOutput");
    expect(waiting.status.message).toContain("S3 cannot be reached");
    expect(await upload(Buffer.from("x"))).toMatchObject({ status: 503, json: { code: "Unavailable" } });

    await s3.start({ secretKey: "another" });
    expect((await upload(Buffer.from("x"))).json.error).toContain("SignatureDoesNotMatch");
    await s3.start();
    expect((await ns.waitForEnd("waits")).status).toMatchObject({ phase: "Succeeded", outputRef: { store: "s3" } });
    expect((await outputOf("waits")) === rows(80)).toBe(true);
  });

  test("full: the run says so, and keeps the pod whose log has the output", async () => {
    await s3.start({ full: true });
    const { status } = await ns.run("no-room", printRows(81));
    expect(status.warnings[0]).toContain("the S3 bucket is full");
    expect(status.conditions.find(({ type }) => type === "OutputComplete").reason).toBe("NotStored");
    expect(await ns.podLog(status.podName)).toContain("81".padStart(10_000, "0"));
    expect((await upload(randomBytes(100_000))).status).toBe(507);
    await s3.start();
  });
});

test("after a restart the cache still hits, and leftovers and the data of deleted runs are freed, but no other cluster's", async () => {
  const [kept, deleted] = await Promise.all([ns.run("kept", printRows(31)), ns.run("deleted", printRows(32))]);
  await eventually(async () => (await ns.podsOf("kept")).length === 0);
  await leaveBeside(`data/${ns.name}/${kept.status.outputRef.key}`, "output");
  const [key] = await s3.keys(`${deleted.metadata.uid}/output`);
  const foreign = key.replace(/\/[0-9a-f]{12}\//, "/0123456789ab/");
  await mkdir(dirname(s3.pathOf(foreign)), { recursive: true });
  await writeFile(s3.pathOf(foreign), "theirs");
  await Promise.all([key, foreign].map((one) => s3.abandonUpload(`${one}0`)));
  await scaleOperator(0);
  await ns.objects.delete("taskruns", "deleted");
  await scaleOperator(1);
  const hit = await ns.run("later", printRows(31, { allowCachedMaxAge: 600 }));
  expect(hit.status.cachedFrom).toBe("kept");
  await eventuallyPasses(async () => expect(await s3.keys(deleted.metadata.uid)).toEqual([foreign]));
  await eventuallyPasses(async () =>
    expect((await s3.unfinishedUploads()).filter((one) => one.includes(deleted.metadata.uid))).toEqual([`${foreign}0`]),
  );
  await holdsOnlyItsOwn("kept");
});
