import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { CONFIG_MAPS, TASK_RUNS } from "../../../operator/kube/resources.ts";
import { watch } from "../../../operator/kube/watch.ts";
import { adminClient, RUNS_ON, useRig, writesTo } from "../../harness/rig/index.ts";

const RUNS = 30;
const PER_SECOND = 10;
const SECONDS = 10;

const rig = useRig({ limits: { progressWritesPerSecond: PER_SECOND }, retention: { podSeconds: 3600 } });
const ns = rig.namespace("chatty");

const statusWrites = () =>
  rig.requests.filter((call) => writesTo(ns.name, "taskruns")(call) && call.path.endsWith("/status")).length;

/** Adds up every revision of a resource, since etcd keeps each until it compacts. Its file hides growth in free pages. */
async function bytesWritten(resource, sizeOf, signal) {
  let bytes = 0;
  try {
    for await (const { type, object } of watch(adminClient(), resource, { namespace: ns.name, seconds: 600, signal })) {
      if (type === "ADDED" || type === "MODIFIED") bytes += sizeOf(object);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  return bytes;
}

test("thirty chatty runs with large outputs stay inside the write budget", async () => {
  const names = Array.from({ length: RUNS }, (_, at) => `run-${at}`);
  await Promise.all(names.map((name) => ns.start(name, { taskSpec: RUNS_ON })));
  for (const name of names) await ns.waitForPhase(name, "Running");
  await rig.settle();

  const done = new AbortController();
  const written = Promise.all([
    bytesWritten(TASK_RUNS, (run) => JSON.stringify(run).length, done.signal),
    bytesWritten(CONFIG_MAPS, ({ metadata }) => Number(metadata.annotations?.["airstrip.dev/bytes"] ?? 0), done.signal),
  ]);
  const before = statusWrites();
  let writes = 0;
  // Each run has news every second, which is three times what the budget allows. A slow machine adds no seconds.
  await rig.clock.frozen(async () => {
    for (let second = 0; second < SECONDS; second++) {
      // 400 KB each in 100 appends, of hex that compresses to about half.
      const append = () => `airplane_output_append "${randomBytes(2000).toString("hex")}"`;
      for (const pod of rig.pods) pod.print(...Array.from({ length: 10 }, append));
      await rig.advance(1);
    }
    writes = statusWrites() - before;
    await Promise.all(rig.pods.map((pod) => pod.exit(0)));
    await rig.settle();
  });
  for (const name of names) {
    expect((await ns.waitForEnd(name)).status).toMatchObject({
      phase: "Succeeded",
      outputBytes: 400_301,
    });
  }
  done.abort();
  const [statuses, parts] = (await written).map((bytes) => bytes / 1e6);
  console.log(`${writes} progress writes; ${statuses.toFixed(1)} MB of runs and ${parts.toFixed(1)} MB of parts`);
  expect(writes).toBeGreaterThanOrEqual(RUNS);
  expect(writes).toBeLessThanOrEqual(PER_SECOND * SECONDS + 1);
  // Each output is stored at the end, and at most once before that, as a checkpoint.
  expect(parts).toBeGreaterThan(RUNS * 0.2);
  expect(parts).toBeLessThan(RUNS * 0.5);
  // No revision of a run carries more than the 16 KiB of live output.
  expect(statuses).toBeLessThan((writes + 2 * RUNS) * 0.02);
});
