import { describe, expect, test } from "vitest";
import { GATE, inline, outputComplete, release } from "../../fixtures/specs.ts";
import {
  BUSYBOX,
  eventually,
  killOperator,
  leaderPod,
  objectsIn,
  operatorPods,
  RELEASE,
  signalOperator,
  useFaultProxy,
  useNamespace,
  waitForOperator,
  writesTo,
} from "../../harness/index.ts";
import { fullPool } from "../../harness/warm.ts";

const proxy = useFaultProxy({ replicas: 2, leaseSeconds: 6 });
const ns = useNamespace("failover");
const operator = objectsIn(RELEASE);

const lease = async () => (await operator.get("leases", RELEASE)).spec;
const newLeader = (old) => eventually(async () => ![old.metadata.name, ""].includes((await lease()).holderIdentity));
const from = (pod) => (call) => call.from === pod.status.podIP;
const TWO_STEPS = `echo airplane_output_append 1; ${GATE}; echo airplane_output_append 2`;

async function expectOnePod(name, output) {
  const run = await ns.waitForEnd(name);
  expect(run.status).toMatchObject({ phase: "Succeeded", output, attempts: [{}] });
  expect(outputComplete(run).status).toBe("True");
  // The scheduler tells of every pod, even one that has since been deleted.
  const scheduled = (await ns.eventsOf(run.status.podName)).filter(({ reason }) => reason === "Scheduled");
  expect(scheduled.map(({ involvedObject }) => involvedObject.uid)).toEqual([run.status.attempts[0].podUid]);
  return run;
}

test.for(["request", "answer"])(
  "a warm pod runs its run once, when the leader is killed with the %s that opens the attempt on the way",
  async (what) => {
    const name = `warm${what}`;
    await ns.task(name, { warm: { size: 2 }, shell: { image: BUSYBOX, source: "echo airplane_output_append 1" } });
    await fullPool(ns, name, 2);
    const held = proxy.inject(writesTo(ns.name, `taskruns/${name}/status`), { kind: "hold", what }, 1);
    await ns.start(name, { taskRef: { name } });
    await held.strikes(1);
    const [{ metadata: claimed }] = await ns.podsOf(name);
    if (what === "request") expect(await ns.podLog(claimed.name)).toBe("");
    await killOperator();

    const { status } = await ns.waitForEnd(name);
    held.remove();
    expect(status).toMatchObject({
      phase: "Succeeded",
      output: [1],
      attempts: [{ podName: claimed.name, warm: true }],
    });
    expect(await ns.podsOf(name)).toHaveLength(1);
    await ns.objects.delete("tasks", name);
    await waitForOperator();
  },
);

describe("an attempt gets exactly one pod", () => {
  test("when two leaders overlap, and the old one's late writes change nothing", async () => {
    const old = await leaderPod();
    await ns.start("midway", inline(TWO_STEPS));
    await ns.waitForRun("midway", (run) => run.status.output);
    const late = [
      proxy.inject(
        (call) => from(old)(call) && writesTo(ns.name, "taskruns/claimed/status")(call),
        { kind: "hold", what: "request" },
        1,
      ),
      proxy.inject(
        (call) => from(old)(call) && writesTo(ns.name, "pods", '"creating-')(call),
        { kind: "hold", what: "request" },
        1,
      ),
    ];
    for (const name of ["claimed", "creating"]) await ns.start(name, inline("echo airplane_output_set 1"));
    await Promise.all(late.map((injection) => injection.strikes(1)));

    await signalOperator(old, "SIGSTOP");
    let finals;
    try {
      await newLeader(old);
      await release(ns, "midway");
      finals = await Promise.all(["midway", "claimed", "creating"].map((name) => ns.waitForEnd(name)));
      for (const injection of late) injection.remove();
    } finally {
      await signalOperator(old, "SIGCONT");
    }
    await waitForOperator();
    await ns.run("afterwards", inline("true"));
    const now = [
      await expectOnePod("midway", [1, 2]),
      await expectOnePod("claimed", 1),
      await expectOnePod("creating", 1),
    ];
    // The log is stored a moment after the end.
    const result = ({ status: { logRef, ...status } }) => status;
    expect(now.map(result)).toEqual(finals.map(result));
  });
});

describe("a leader", () => {
  test("that cannot renew its Lease stops acting, and the other takes over", async () => {
    const old = await leaderPod();
    const cutOff = proxy.inject((call) => from(old)(call) && call.path.includes("/leases"), {
      kind: "refuse",
      code: 503,
    });
    await newLeader(old);
    const since = proxy.calls.length;
    await ns.start("handed", inline("echo airplane_output_set 1"));
    await expectOnePod("handed", 1);
    expect(proxy.calls.slice(since).filter((call) => from(old)(call) && call.method !== "GET")).toEqual([]);
    cutOff.remove();
  });

  test("hands the Lease over on SIGTERM, and a run in mid-course loses nothing", async () => {
    await ns.start("rolling", inline(TWO_STEPS));
    await ns.waitForRun("rolling", (run) => run.status.output);
    const old = await leaderPod();
    const since = proxy.calls.length;
    await operator.delete("pods", old.metadata.name);
    await newLeader(old);
    expect(proxy.calls.slice(since).some((call) => from(old)(call) && call.body.includes('"holderIdentity":""'))).toBe(
      true,
    );
    await release(ns, "rolling");
    await expectOnePod("rolling", [1, 2]);
    await waitForOperator();
    expect(await operatorPods()).toHaveLength(2);
  });
});
