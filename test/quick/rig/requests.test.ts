// What a run asks of the API server. The clock stands still, so nothing that is put off gets in.
import { expect, test } from "vitest";
import { readStoredLog } from "../../../operator/store/run-log.ts";
import { RUNS_ON, setOutput, useRig } from "../../harness/rig/index.ts";

const rig = useRig({ retention: { podSeconds: 3600 } });
const ns = rig.namespace("requests");

function requestsSince(before, name) {
  const isOurs = ({ path, body }) => (path + body).includes(name) && !path.endsWith("/events");
  return rig.requests
    .slice(before)
    .filter(isOurs)
    .map(({ method, path }) => `${method} ${path.split(`/${ns.name}/`)[1].replace(/\/[^/]+/, "")}`);
}

async function startRunning(name, metadata) {
  await ns.task(name, RUNS_ON);
  await rig.settle();
  const before = rig.requests.length;
  await ns.objects.create({
    apiVersion: "airstrip.dev/v1alpha1",
    kind: "TaskRun",
    metadata: { name, ...metadata },
    spec: { taskRef: { name } },
  });
  const pod = await rig.podOf(ns, name);
  await rig.settle();
  pod.print(setOutput(1));
  return { pod, before };
}

test("a task that ends within a second takes eight, and none to say that it is running", () =>
  rig.clock.frozen(async () => {
    const { pod, before } = await startRunning("brief");
    await pod.exit(0);
    expect((await ns.waitForEnd("brief")).status).toMatchObject({ output: 1, startedAt: expect.any(String) });
    expect(requestsSince(before, "brief")).toEqual([
      "GET tasks",
      "PATCH taskruns/status",
      "POST secrets",
      "POST pods",
      ...Array(3).fill("GET pods/log"),
      "PATCH taskruns/status",
    ]);
  }));

test.for([
  ["short", 1, []],
  ["wordy", 20_000, ["GET pods/log", "GET pods/log"]],
])("storing a %s log reads it again only if it was too long to keep", ([name, length, reads]) =>
  rig.clock.frozen(async () => {
    const { pod } = await startRunning(name);
    pod.print("é".repeat(length));
    await pod.exit(0);
    await ns.waitForEnd(name);
    const before = rig.requests.length;
    await rig.advance(2);
    const { logRef } = (await ns.getRun(name)).status;
    expect(requestsSince(before, name).filter((request) => request.endsWith("/log"))).toEqual(reads);
    const entries = await readStoredLog(rig.replica.store, ns.name, logRef);
    expect(entries.map(({ text }) => text)).toEqual([setOutput(1), "é".repeat(length)]);
  }),
);

test("a task that takes longer says that it is running in the write of its first output", () =>
  rig.clock.frozen(async () => {
    const { before } = await startRunning("longer");
    await rig.advance(1);
    expect((await ns.getRun("longer")).status).toMatchObject({ phase: "Running", output: 1 });
    expect(requestsSince(before, "longer").filter((request) => request.endsWith("/status"))).toHaveLength(2);
  }));

test("a run that a person is watching says so at once", () =>
  rig.clock.frozen(async () => {
    await startRunning("watched", { labels: { "airstrip.dev/origin": "cli" } });
    expect((await ns.getRun("watched")).status.phase).toBe("Running");
  }));
