import { describe, expect, test } from "vitest";
import { readMasks } from "../../../operator/pod/masks.ts";
import { adminClient, BUSYBOX, eventually, useNamespace } from "../../harness/index.ts";
import { answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { useServer } from "../../harness/server.ts";
import { fullPool } from "../../harness/warm.ts";

const ns = useNamespace("warm");
const anyone = useServer();
const warm = { size: 1 };
const parameters = [{ slug: "text", type: "longtext" }];
const busybox = (source, more) => ({ shell: { image: BUSYBOX, source, ...more } });
const runOf = (name, more) => ({ taskRef: { name }, ...more });

describe.concurrent("a warm pool", () => {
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

  test("says so when the code cannot load, and its runs say why", async () => {
    await ns.task("broken", { warm, python: { source: "import absent" } });
    await eventually(async () => (await ns.eventsOf("broken")).some(({ reason }) => reason === "WarmPodFailed"));
    expect((await ns.run("broken-run", runOf("broken"))).status.message).toContain("No module named 'absent'");
  });
});
