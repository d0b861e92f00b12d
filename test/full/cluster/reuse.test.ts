// Pods that serve several runs. test/quick/unit/launch/reuse.test.ts has what retires one from the inside,
// and test/quick/rig/pools.test.ts how long a run waits for one.
import { describe, expect, test } from "vitest";
import { BUSYBOX, eventually, useNamespace } from "../../harness/index.ts";
import { answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { useServer } from "../../harness/server.ts";
import { fullPool } from "../../harness/warm.ts";
import { outputComplete } from "../../fixtures/specs.ts";

const ns = useNamespace("reuse", { "pod-security.kubernetes.io/enforce": "baseline" });
const anyone = useServer();
const parameters = [{ slug: "text", type: "longtext" }];
const runOf = (name, text, more) => ({ taskRef: { name }, params: { text }, ...more });
const seatOf = ({ status }) => [status.podName, status.attempts.at(-1).turn];
const logOf = async (name) => (await ns.airstrip(["logs", name])).stdout;
const logIsStored = (name) => ns.waitForRun(name, ({ status }) => status.logRef, { afterEnd: true });

/** Runs a task once its pool is full. A run that came sooner could rightly take a new pod, on a slow node. */
async function runOnPool(name, spec) {
  await fullPool(ns, spec.taskRef.name, 1);
  return ns.run(name, spec);
}

/** A task that runs its parameter as a script, once its pool is full. Returns the pool. */
async function evaluator(name, warm, more) {
  await ns.task(name, { parameters, warm, shell: { image: BUSYBOX, source: 'eval "$PARAM_TEXT"' }, ...more });
  return fullPool(ns, name, warm.size);
}

describe.concurrent("a reused pod", () => {
  test.for([
    ["shell", 'echo "saw $PARAM_TEXT $PARAM_KEY"; airstrip-output set run="$AIRPLANE_RUN_ID" count:=1'],
    [
      "node",
      `let count = 0;
       export default ({ text, key }) => (console.log("saw", text, key), { run: process.env.AIRPLANE_RUN_ID, count: ++count })`,
    ],
    [
      "python",
      `import os
calls = []
def main(text: str, key: str):
  calls.append(print("saw", text, key))
  return {"run": os.environ["AIRPLANE_RUN_ID"], "count": len(calls)}`,
    ],
  ])(
    "serves %s runs in turn, each with its own output, log and masks, and is then replaced",
    async ([kind, source]) => {
      const key = { slug: "key", type: "shorttext", secret: true };
      await ns.task(kind, { parameters: [...parameters, key], warm: { size: 1, runsPerPod: 3 }, [kind]: { source } });
      const [pod] = await fullPool(ns, kind, 1);
      const metadata = { name: `${kind}-keys`, labels: { "airstrip.dev/params-for": kind } };
      const stringData = { 1: "first-key", 2: "second-key", 3: "third-key" };
      await ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData });
      for (const turn of [1, 2, 3]) {
        const paramsFrom = { key: { secretKeyRef: { name: metadata.name, key: `${turn}` } } };
        const run = await runOnPool(`${kind}-${turn}`, runOf(kind, `é${turn}`, { paramsFrom }));
        expect([seatOf(run), run.status.output]).toEqual([[pod, turn], { run: `${kind}-${turn}`, count: 1 }]);
        expect(outputComplete(run).reason).toBe("Verified");
      }
      for (const turn of [1, 2, 3]) {
        await logIsStored(`${kind}-${turn}`);
        expect(await logOf(`${kind}-${turn}`)).toBe(`saw é${turn} ***\n`);
      }
      expect(await ns.podLog(pod)).toContain("[2] saw é2");
      await fullPool(ns, kind, 1, [pod]);
    },
  );

  test("takes a burst with each turn once, and leaves no Secret behind", async () => {
    const pool = await evaluator("burst", { size: 2, runsPerPod: 100 });
    const ids = [...Array(12).keys()];
    const runs = await Promise.all(
      ids.map((id) => ns.run(`burst-${id}`, runOf("burst", `echo airplane_output_set ${id}`))),
    );
    expect(runs.map(({ status }) => status.output)).toEqual(ids);
    const reused = runs.filter(({ status }) => pool.includes(status.podName));
    expect(new Set(reused.map((run) => String(seatOf(run)))).size).toBe(reused.length);
    expect(reused.length).toBeGreaterThanOrEqual(pool.length);
    expect(await fullPool(ns, "burst", 2)).toEqual(pool);
    const left = async () =>
      (await ns.objects.list("secrets")).filter(({ metadata }) =>
        pool.includes(metadata.annotations?.["airstrip.dev/pod"]),
      );
    await eventually(async () => (await left()).length === 0);
  });

  test("shows a running turn only its own log, takes no earlier token, and is retired by a cancel", async () => {
    const [pod] = await evaluator("live", { size: 1, runsPerPod: 100 });
    const first = await ns.run("live-1", runOf("live", 'echo one; echo "airplane_output_set \\"$AIRPLANE_TOKEN\\""'));
    await fullPool(ns, "live", 1);
    await ns.start("live-2", runOf("live", "echo two; echo airplane_output_append 2; sleep 600"));
    const second = await ns.waitForRun("live-2", ({ status }) => status?.output);
    expect([seatOf(second), second.status.output, await logOf("live-2")]).toEqual([[pod, 2], [2], "two\n"]);
    const asFirst = await anyone.with({ "x-airplane-token": first.status.output }).get("/v0/runs/get?id=live-2");
    expect(asFirst.status).toBe(401);

    // A long run holds nobody up for long.
    const other = await ns.run("live-3", runOf("live", "echo airplane_output_set 3"));
    expect([other.status.output, other.status.attempts[0].warm]).toEqual([3, undefined]);
    await ns.objects.delete("taskruns", "live-1");
    await ns.objects.patch("taskruns", "live-2", { spec: { cancel: true } });
    expect((await ns.waitForEnd("live-2")).status).toMatchObject({ phase: "Cancelled", output: [2] });
    await fullPool(ns, "live", 1, [pod]);
  });

  test.for([
    ["timeout", "sleep 600", "TimedOut"],
    ["failure", "exit 3", "Error"],
    ["crash", "kill -KILL $$", "Error"],
    ["leftover", "sleep 600 >/dev/null 2>&1 &", "Completed"],
  ])("is retired by a %s, and keeps the earlier run's log", async ([name, script, reason]) => {
    const [pod] = await evaluator(name, { size: 1, runsPerPod: 100 });
    await ns.run(`${name}-1`, runOf(name, "echo one"));
    const second = await runOnPool(`${name}-2`, runOf(name, script, { timeout: name === "timeout" ? 1 : 600 }));
    expect([seatOf(second), second.status.reason]).toEqual([[pod, 2], reason]);
    expect(outputComplete(second).status).toBe("True");
    await fullPool(ns, name, 1, [pod]);
    await logIsStored(`${name}-1`);
    expect(await logOf(`${name}-1`)).toBe("one\n");
  });

  test("goes with an edit only when its logs are stored", async () => {
    const warm = { size: 1, runsPerPod: 100 };
    const [pod] = await evaluator("edited", warm);
    expect(seatOf(await ns.run("edited-1", runOf("edited", "echo kept")))).toEqual([pod, 1]);
    await fullPool(ns, "edited", 1);
    await ns.task("edited", { parameters, warm, shell: { image: BUSYBOX, source: "echo airplane_output_set 2" } });
    const [next] = await fullPool(ns, "edited", 1, [pod]);
    expect(await logOf("edited-1")).toBe("kept\n");
    expect((await ns.run("edited-2", runOf("edited", "-"))).status).toMatchObject({ podName: next, output: 2 });
  });

  test("never serves two callers' built-in calls, and goes when its caller has ended", async ({ onTestFinished }) => {
    const api = await startApi(answerJson("1"), { inCluster: true });
    onTestFinished(() => api.close());
    await ns.objects.create(resourceSecret("api", "rest", { url: api.url }));
    const source = `import airplane from "airplane";
      export default async ({ text }) => {
        const ids = [];
        for (const method of ["GET", "POST", "GET", "GET"])
          ids.push((await airplane.rest.request("api", method, \`/\${text}/\${ids.length}\`, method == "POST" ? { body: "x", bodyType: "raw" } : {})).id);
        return ids;
      }`;
    await ns.task("caller", { parameters, resources: ["api"], node: { source } });
    const podsOf = async (name) => {
      const { status } = await ns.run(name, runOf("caller", name));
      const calls = await Promise.all(status.output.map((id) => ns.getRun(id)));
      expect(api.requests.map(({ url }) => url).filter((url) => url.includes(name))).toEqual(
        [0, 1, 2, 3].map((at) => `/${name}/${at}`),
      );
      return [...new Set(calls.map(({ status }) => status.podName))];
    };
    const [ofOne, ofOther] = await Promise.all([podsOf("one"), podsOf("other")]);
    expect(ofOne.filter((pod) => ofOther.includes(pod))).toEqual([]);
    await fullPool(ns, "airplane_rest_request", 0);
  });
});
