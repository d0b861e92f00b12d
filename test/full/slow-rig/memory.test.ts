// Output past the operator's totals waits its turn, and nothing is lost. Here the totals are tiny.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { podTokens } from "../../../operator/pod/launch.ts";
import { outputComplete } from "../../fixtures/specs.ts";
import { eventually, eventuallyPasses, RUNS_ON, runsOn, setOutput, useRig } from "../../harness/rig/index.ts";
import { createUser } from "../../harness/server.ts";

// A namespace has 512 KiB for the output of its running tasks.
const memoryBytes = 8 * 2 ** 20;
const rig = useRig({ memoryBytes });
const [ns, other] = ["memory", "memory-other"].map((name) => rig.namespace(name));

const rows = Array.from({ length: 3000 }, (_, id) => ({
  id,
  hash: createHash("sha512").update(String(id)).digest("hex"),
  é: "😀",
}));
const appends = rows.map((row) => `airplane_output_append:rows ${JSON.stringify(row)}`);
const chunked = [
  `airplane_chunk:k airplane_output_set:last "`,
  `airplane_chunk:k ${"x".repeat(200_000)}"`,
  "airplane_chunk_end:k",
];
const EXPORT = runsOn("begun", ...appends, "airplane_output_set:rows[0].id 9007199254740993", ...chunked);
const EXPECTED = JSON.stringify({ rows, last: "x".repeat(200_000) }).replace('"id":0', '"id":9007199254740993');

async function exportMany(prefix, meanwhile) {
  const names = Array.from({ length: 6 }, (_, at) => `${prefix}-${at}`);
  for (const name of names) await ns.start(name, { taskSpec: EXPORT });
  for (const name of names) await ns.waitForPhase(name, "Running");
  await meanwhile(names);
  await Promise.all(names.map((name) => rig.finish(ns, name)));
  for (const name of names) {
    expect(outputComplete(await ns.waitForEnd(name)).status).toBe("True");
    expect((await rig.outputOf(ns, name)) === EXPECTED).toBe(true);
  }
  const { outputs, finishing, disk, longLines } = rig.replica.totals;
  await eventuallyPasses(() =>
    expect([outputs, finishing, disk, longLines].map(({ used }) => used)).toEqual([0, 0, 0, 0]),
  );
}

test("runs with more output than fits all end exact, while another namespace's still shows as it comes", async () => {
  await exportMany("spooled", async () => {
    await eventually(() => rig.replica.totals.disk.used > 2 ** 19);
    expect(rig.replica.totals.outputs.used).toBeLessThanOrEqual(memoryBytes / 16);
    await other.start("live", { taskSpec: runsOn(setOutput("x".repeat(100_000))) });
    await other.waitForRun("live", ({ status }) => status.outputBytes === 100_002);
    await rig.finish(other, "live");
  });
});

test("so they do through a failover", () =>
  exportMany("failover", () => eventually(() => rig.replica.totals.disk.used > 0).then(() => rig.restart())));

test("and when the disk has no room either, their logs are read again in turn", async () => {
  await rig.restart({ memoryBytes, limits: { spoolBytes: 50_000 } });
  await exportMany("reread", () => rig.settle());
  expect(rig.log.join("")).toContain("no room for its lines on disk");
  await rig.restart({ memoryBytes });
});

test("warnings keep their line numbers, in the status and in the stored log", async () => {
  await ns.start("warned", { taskSpec: runsOn(...appends, ...appends, "airplane_output_append:rows oops", "end") });
  await rig.finish(ns, "warned");
  const { status } = await ns.waitForRun("warned", (run) => run.status.logRef, { afterEnd: true });
  expect(status.warnings).toEqual([expect.stringMatching(/^Line 6001: .*not valid JSON/)]);
  await rig.advance(120);
  const admin = rig.server.with({ authorization: (await createUser(ns, "reader")).authorization });
  expect((await admin.get(`namespaces/${ns.name}/runs/warned/logs`)).text).toMatch(
    /"warning".*not valid JSON.*\n.*"end"/,
  );
});

test("viewers share one total, and each still gets every line", async () => {
  await ns.start("viewed", { taskSpec: runsOn(...appends, ...rows.map(({ hash }) => hash)) });
  await ns.waitForPhase("viewed", "Running");
  const admin = rig.server.with({ authorization: (await createUser(ns, "viewer")).authorization });
  const logs = await Promise.all(Array.from({ length: 4 }, () => admin.get(`namespaces/${ns.name}/runs/viewed/logs`)));
  for (const { text } of logs) {
    expect(text).toContain("too large to check for each reader");
    expect(text.match(/"kind":"text"/g)).toHaveLength(rows.length);
  }
  await eventuallyPasses(() => expect(rig.replica.totals.viewers.used).toBe(0));
  await rig.finish(ns, "viewed");
});

test("those who watch a run with large values count towards that total", async ({ onTestFinished }) => {
  const parameters = [{ slug: "text", type: "longtext" }];
  await ns.start("large", { taskSpec: { ...RUNS_ON, parameters }, params: { text: "x".repeat(100_000) } });
  const admin = rig.server.with({ authorization: (await createUser(ns, "watcher")).authorization });
  const streams = [1, 2].map(() => admin.events(`namespaces/${ns.name}/runs/large/watch`));
  onTestFinished(() => Promise.all(streams.map((stream) => stream.return())).then(() => undefined));
  expect((await streams[0].next()).value.type).toBe("run");
  expect((await streams[1].next()).value).toMatchObject({ type: "error", code: "Unavailable" });
  await rig.finish(ns, "large");
});

test("a delivery that stalls holds no turn", async () => {
  const deliver = async (namespace, name, body) => {
    await namespace.start(name, { taskSpec: RUNS_ON });
    const pod = { namespace: namespace.name, name: (await namespace.waitForPhase(name, "Running")).status.podName };
    const launcher = rig.server.with({ "x-airplane-token": podTokens(rig.replica.keys, pod)[0] });
    return launcher.fetch(`/pods/v1/${pod.namespace}/${pod.name}/output`, { method: "PUT", body, duplex: "half" });
  };
  let sender;
  const slow = deliver(
    ns,
    "slow",
    new ReadableStream({ start: (controller) => (sender = controller).enqueue(Buffer.from(appends.join("\n"))) }),
  );
  await eventually(() => rig.replica.totals.disk.used > 0);
  expect((await deliver(ns, "quick", appends.join("\n"))).status).toBe(204);
  sender.close();
  expect((await slow).status).toBe(204);
});
