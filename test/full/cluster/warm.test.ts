import { describe, expect, test } from "vitest";
import { readMasks } from "../../../operator/pod/masks.ts";
import { adminClient, BUSYBOX, eventually, useNamespace } from "../../harness/index.ts";
import { answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { useServer } from "../../harness/server.ts";
import { fullPool } from "../../harness/warm.ts";
import { outputComplete, outputOf } from "../../fixtures/specs.ts";

const ns = useNamespace("warm");
const anyone = useServer();
const warm = { size: 1 };
const parameters = [{ slug: "text", type: "longtext" }];
const busybox = (source, more) => ({ shell: { image: BUSYBOX, source, ...more } });
const runOf = (name, more) => ({ taskRef: { name }, ...more });

describe.concurrent("a warm pool", () => {
  test.for([
    ["shell", `echo "airplane_output_set $(jq -cn '[env.PARAM_TEXT, env.AIRPLANE_RUN_ID]')"`],
    ["node", "export default ({ text }) => [text, process.env.AIRPLANE_RUN_ID]"],
    ["python", "import os\ndef main(params):\n  return [params['text'], os.environ['AIRPLANE_RUN_ID']]"],
  ])("serves a %s run from a waiting pod, and replaces that pod", async ([kind, source]) => {
    await ns.task(kind, { parameters, warm, [kind]: { source } });
    const pool = await fullPool(ns, kind, 1);
    const text = `it's "é"\n$$ $(HOME) {{params.text}}`;
    const run = await ns.run(`${kind}-run`, runOf(kind, { params: { text } }));
    expect(run.status).toMatchObject({ phase: "Succeeded", podName: pool[0], attempts: [{ warm: true }] });
    expect(await outputOf(ns, `${kind}-run`)).toBe(JSON.stringify([text, `${kind}-run`]));
    expect(outputComplete(run).status).toBe("True");
    await fullPool(ns, kind, 1, pool);
  });

  test("serves a built-in kind too, and keeps autoscalers from a pod only once it has a run", async ({
    onTestFinished,
  }) => {
    const api = await startApi(answerJson("1"), { inCluster: true });
    onTestFinished(() => api.close());
    await ns.objects.create(resourceSecret("api", "rest", { url: api.url }));
    await ns.task("rest", { parameters, warm, rest: { resource: "api", method: "GET", path: "/{{params.text}}" } });
    const [podName] = await fullPool(ns, "rest", 1);
    const toAutoscalers = async () => {
      const { annotations } = (await ns.objects.get("pods", podName)).metadata;
      return [
        annotations["karpenter.sh/do-not-disrupt"],
        annotations["cluster-autoscaler.kubernetes.io/safe-to-evict"],
      ];
    };
    expect(await toAutoscalers()).toEqual([undefined, "true"]);
    const { status } = await ns.run("rest-run", runOf("rest", { params: { text: "one" } }));
    expect(await toAutoscalers()).toEqual(["true", "false"]);
    expect(status).toMatchObject({ podName, output: { response: 1 } });
    expect(api.requests.map(({ url }) => url)).toEqual(["/one"]);
  });

  test("gives each pod to one run, and new pods to the rest", async () => {
    await ns.task("burst", { parameters, warm: { size: 2 }, ...busybox('echo "airplane_output_set $PARAM_TEXT"') });
    const pool = await fullPool(ns, "burst", 2);
    const ids = [1, 2, 3, 4];
    const runs = await Promise.all(
      ids.map((id) => ns.run(`burst-${id}`, runOf("burst", { params: { text: `${id}` } }))),
    );
    expect(runs.map(({ status }) => status.output)).toEqual(ids);
    const pods = runs.map(({ status }) => status.podName);
    expect(new Set(pods).size).toBe(4);
    expect(pods).toEqual(expect.arrayContaining(pool));
  });

  test("is replaced when the Task or its config changes, and emptied when it is no longer wanted", async () => {
    const metadata = { name: "config", labels: { "airstrip.dev/config": "true" } };
    const configure = (N) => ns.objects.apply({ apiVersion: "v1", kind: "Secret", metadata, stringData: { N } });
    const task = (times) => busybox(`echo airplane_output_set $((N * ${times}))`, { envVars: { N: { config: "N" } } });
    await configure("2");
    await ns.task("edited", { warm, ...task(1) });
    const first = await fullPool(ns, "edited", 1);
    await ns.task("edited", { warm, ...task(10) });
    const second = await fullPool(ns, "edited", 1, first);
    await configure("3");
    const third = await fullPool(ns, "edited", 1, second);
    expect((await ns.run("edited-run", runOf("edited"))).status).toMatchObject({ podName: third[0], output: 30 });
    await fullPool(ns, "edited", 1, third);
    await ns.task("edited", task(10));
    await fullPool(ns, "edited", 0);
  });

  test("is passed over by a run that needs another pod", async () => {
    await ns.task("picky", { warm, ...busybox("echo airplane_output_set 1") });
    const pool = await fullPool(ns, "picky", 1);
    const { status } = await ns.run("picky-run", runOf("picky", { constraints: { "kubernetes.io/os": "linux" } }));
    expect([status.output, status.attempts[0].warm]).toEqual([1, undefined]);
    expect(await fullPool(ns, "picky", 1)).toEqual(pool);
  });

  test("counts the timeout from the run's start, not the pod's", async () => {
    await ns.task("timed", { warm, timeout: 4, ...busybox("sleep 600") });
    const [name] = await fullPool(ns, "timed", 1);
    const { status: pod } = await ns.objects.get("pods", name);
    await eventually(() => Date.now() > Date.parse(pod.containerStatuses[0].state.running.startedAt) + 6000);
    await ns.start("timed-run", runOf("timed"));
    const { status } = await ns.waitForRun("timed-run", (run) => run.status?.attempts?.[0].stopping);
    expect(status.podName).toBe(name);
    expect(Date.parse(status.attempts[0].stopping.at) - Date.parse(status.startedAt)).toBeGreaterThanOrEqual(4000);
    expect((await ns.waitForEnd("timed-run")).status.reason).toBe("TimedOut");
  });

  test("lets nobody but the pod fetch its job, and keeps a secret parameter out of the pod and masked", async () => {
    const secret = [{ slug: "key", type: "shorttext", secret: true }];
    await ns.task("guarded", {
      parameters: secret,
      warm: { size: 2 },
      ...busybox('echo "got $PARAM_KEY"; echo airplane_output_set 1; sleep 600'),
    });
    const pool = await fullPool(ns, "guarded", 2);
    const tokens = {};
    for (const name of pool) {
      const { data } = await ns.objects.get("secrets", name);
      const { env } = (await ns.objects.get("pods", name)).spec.containers[0];
      const { key } = env.find((one) => one.name === "AIRSTRIP_POD_TOKEN").valueFrom.secretKeyRef;
      tokens[name] = { "x-airplane-token": Buffer.from(data[key], "base64").toString() };
    }
    const metadata = { name: "key", labels: { "airstrip.dev/params-for": "guarded" } };
    await ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData: { key: "hunter2" } });
    await ns.start(
      "guarded-run",
      runOf("guarded", { paramsFrom: { key: { secretKeyRef: { name: "key", key: "key" } } } }),
    );
    const { podName } = (await ns.waitForRun("guarded-run", (run) => run.status?.output)).status;

    const path = `/pods/v1/${ns.name}/${podName}`;
    const neighbour = anyone.with(tokens[pool.find((name) => name !== podName)]);
    for (const caller of [anyone, neighbour]) {
      expect((await caller.get(`${path}/job`)).status).toBe(401);
      expect((await caller.send("PUT", `${path}/output`, "airplane_output_set 2\n")).status).toBe(401);
    }
    expect((await anyone.with(tokens[podName]).get(`${path}/job`)).text).toContain("hunter2");
    expect(JSON.stringify(await ns.objects.get("pods", podName))).not.toContain("hunter2");
    const run = await ns.getRun("guarded-run");
    expect(await readMasks(adminClient(), run, run.status.attempts[0])).toContain("hunter2");
  });

  test("does not churn through pods when the code cannot load, and runs still say why", async () => {
    await ns.task("broken", { warm, python: { source: "import absent" } });
    await eventually(async () => (await ns.eventsOf("broken")).some(({ reason }) => reason === "WarmPodFailed"));
    const pool = () => ns.objects.list("pods", "airstrip.dev/pool,airstrip.dev/task=broken");
    const [failed] = await pool();
    expect((await ns.run("broken-run", runOf("broken"))).status.message).toContain("No module named 'absent'");
    expect((await pool()).map(({ metadata }) => metadata.name)).toEqual([failed.metadata.name]);
  });
});
