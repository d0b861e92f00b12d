// The log reader's thresholds. A docker task has no launcher, so only these can show that its log was read whole.
import { describe, expect, test } from "vitest";
import { useFrozenRig } from "../../fixtures/frozen-rig.ts";
import { outputComplete } from "../../fixtures/specs.ts";
import { behaves, eventually, logsIn, setOutput } from "../../harness/rig/index.ts";

const { rig, expectAfter, untilWaiting } = useFrozenRig();
const ns = rig.namespace("log-timing");
const SCHEDULED = behaves((pod) => pod.wait("ContainerCreating"));
const pass = (seconds) => rig.clock.jump(seconds * 1000);
const logsOf = (name, options?) => (call) => logsIn(ns.name, options)(call) && call.path.includes(`/pods/${name}-`);
const isProbe = ({ query }) => query.get("tailLines") === "1";
const isEnded = async (name) => (await ns.getRun(name)).status.finishedAt;

/** A run's pod, on the node and not yet started. */
async function schedule(name) {
  await ns.start(name, { taskSpec: SCHEDULED });
  const pod = await rig.podOf(ns, name);
  await rig.settle();
  return pod;
}

async function verdictOf(name) {
  const run = await ns.waitForEnd(name);
  return [run.status.output, outputComplete(run).reason];
}

describe("a container that starts and ends while the operator is down", () => {
  test.for([
    ["prints its first line after", 1, "WholeLog"],
    ["prints its first line after", 2, "LogRotated"],
    ["ends in silence after", 2, "WholeLog"],
    ["ends in silence after", 3, "LogRotated"],
  ])("and %s %d s is %s", async ([what, seconds, reason]) => {
    const output = what.startsWith("prints") ? 1 : undefined;
    const name = `unseen-${output ?? 0}-${seconds}`;
    const pod = await schedule(name);
    rig.stop();
    await pod.start();
    pass(seconds);
    if (output) pod.print(setOutput(output));
    await pod.exit(0);
    pass(20);
    await rig.start();
    expect(await verdictOf(name)).toEqual([output, reason]);
  });
});

test.for([
  [0, 3, "WholeLog"],
  [0, 4, "LogRotated"],
  [6, 9, "WholeLog"],
  [6, 10, "LogRotated"],
  [13, 13, "WholeLog"],
  [14, 14, "LogRotated"],
])(
  "a late first line, when the kubelet noticed the start after %d s and the stream opened after %d s, is %s",
  async ([noticed, opened, reason]) => {
    const name = `attach-${noticed}-${opened}`;
    const pod = await schedule(name);
    rig.stop();
    await pod.start();
    const lastTransitionTime = new Date(rig.clock.now() + noticed * 1000).toISOString();
    pass(opened);
    const conditions = [{ type: "ContainersReady", status: "True", lastTransitionTime }];
    await ns.objects.patch("pods", pod.object.metadata.name, { status: { conditions } }, "status");
    await rig.start();
    await eventually(() => pod.isFollowed);
    await rig.advance(20);
    pod.print(setOutput(1));
    await pod.exit(0);
    expect(await verdictOf(name)).toEqual([1, reason]);
  },
);

test("a container that is followed from its start, and prints nothing for long, is complete", async () => {
  const pod = await schedule("quiet");
  await pod.start();
  await eventually(() => pod.isFollowed);
  await rig.advance(600);
  await pod.exit(0);
  expect(await verdictOf("quiet")).toEqual([undefined, "WholeLog"]);
});

describe("when the kubelet's word of a start comes late, the log is followed after 1.5 s all the same", () => {
  test.for([
    ["silent", [], undefined, "WholeLog"],
    ["last-moment", [1], [1], "WholeLog"],
    ["rotated", [1, 2], [1, 2], "LogRotated"],
  ])("%s", async ([name, values, output, reason]) => {
    const pod = await schedule(name);
    const sendReports = pod.holdReports();
    await pod.start();
    await expectAfter(2, () => pod.isFollowed);
    await rig.advance(30);
    for (const value of values) {
      pod.rotateLog();
      pod.print(`airplane_output_append ${value}`);
    }
    await pod.exit(0);
    await sendReports();
    expect(await verdictOf(name)).toEqual([output, reason]);
  });
});

test("an idle stream is probed after 3 s, and then at growing intervals of up to 20 s", async () => {
  const pod = await schedule("idle");
  await pod.start();
  const probes = () => rig.requests.filter(logsOf("idle")).filter(isProbe).length;
  for (const [before, seconds] of [3, 6, 12, 20, 20].entries()) {
    await untilWaiting(seconds);
    await expectAfter(seconds, () => probes() > before);
  }
  await pod.exit(0);
});

test("a stream that has fallen silent is replaced half a second after a probe finds a line that it lacks", async () => {
  const silence = rig.proxy.inject(logsOf("muted", { follow: true }), { kind: "silence" }, 1);
  const pod = await schedule("muted");
  await pod.start();
  pod.print(setOutput(1));
  await silence.strikes(1);
  await rig.advance(3);
  await untilWaiting(0.5);
  await rig.advance(1);
  await expectAfter(1, () => rig.requests.filter(logsOf("muted")).filter((call) => !isProbe(call)).length > 1);
  await rig.advance(1);
  await ns.waitForRun("muted", ({ status }) => status.output === 1);
  await pod.exit(0);
  expect(await verdictOf("muted")).toEqual([1, "WholeLog"]);
});

describe("the read after the exit", () => {
  async function endWith(name, fault, times?) {
    const isLastRead = (call) => logsOf(name, { follow: false })(call) && !isProbe(call);
    const injection = rig.proxy.inject(isLastRead, fault, times);
    const pod = await schedule(name);
    await pod.start();
    pod.print(setOutput(1));
    await pod.exit(0);
    return injection;
  }

  test("is made again when it has stalled for 5 s", async () => {
    await (await endWith("stalled", { kind: "silence" }, 1)).strikes(1);
    await expectAfter(5, () => isEnded("stalled"));
    expect(await verdictOf("stalled")).toEqual([1, "WholeLog"]);
  });

  test("is given up once it has failed for 30 s, and the run says so", async () => {
    // Two reads come at once, and one with each of the two jumps. The fifth is to store the log.
    await (await endWith("refused", { kind: "refuse", code: 500 }, 4)).strikes(2);
    await expectAfter(30, () => isEnded("refused"));
    expect(outputComplete(await ns.getRun("refused"))).toMatchObject({ status: "Unknown", reason: "LogUnreadable" });
  });
});
