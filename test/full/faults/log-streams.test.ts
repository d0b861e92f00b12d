import { describe, expect, test } from "vitest";
import { GATE, inline, outputComplete, outputOf, release } from "../../fixtures/specs.ts";
import {
  eventually,
  killOperator,
  KUBELET_ERROR,
  logsIn,
  operatorMetrics,
  useFaultProxy,
  useNamespace,
} from "../../harness/index.ts";

const proxy = useFaultProxy();
const ns = useNamespace("streams");

// Ten batches of 1,000 numbered appends, each followed by identical ones, beside chatter on stderr.
const batch = (at) =>
  `seq ${at * 1000 + 1} ${at * 1000 + 1000} | sed 's/^/airplane_output_append /' | while read -r l; do echo "$l"; done; echo busy >&2; for i in 1 2 3; do echo airplane_output_append 0; done`;
const script = (between) => Array.from({ length: 10 }, (_, at) => `${batch(at)}; ${between(at)}`).join("; ");
const expected = Array.from({ length: 10 }, (_, at) => [
  ...Array.from({ length: 1000 }, (_, i) => at * 1000 + i + 1),
  0,
  0,
  0,
]).flat();

async function expectExact(name) {
  const run = await ns.waitForEnd(name);
  expect(run.status.phase).toBe("Succeeded");
  expect(await outputOf(ns, name)).toBe(JSON.stringify(expected));
  expect(outputComplete(run).status).toBe("True");
}

const logsOf = (name, options) => (call) => logsIn(ns.name, options)(call) && call.path.includes(`/pods/${name}-`);

describe.concurrent("10,000 appends arrive once each and in order", () => {
  // Each stream gets further than the last before it is struck, at a byte that falls in mid-line.
  test.for([
    ["cut", { kind: "cut" }],
    ["silent", { kind: "silence" }],
    ["ended", { kind: "end" }],
    ["erring", { kind: "end", text: KUBELET_ERROR }],
  ])("through streams that are %s", async ([name, fault]) => {
    const follows = proxy.inject(
      logsOf(name, { follow: true }),
      (index) => ({ ...fault, afterBytes: 30_011 + index * 70_001 }),
      3,
    );
    // A plain read follows each fault and takes all that is there, so the task waits for the next stream to be open.
    await ns.start(name, inline(`${script((at) => ([1, 4].includes(at) ? GATE : "sleep 0.3"))}; ${GATE}`));
    for (const count of [1, 2]) {
      await follows.strikes(count);
      const later = () => proxy.calls.slice(proxy.calls.indexOf(follows.struck[count - 1]) + 1);
      await eventually(() => later().some(logsOf(name, { follow: true })));
      await release(ns, name);
      await ns.waitForRun(
        name,
        (run) => run.status.outputBytes >= JSON.stringify(expected.slice(0, count === 1 ? 2007 : 5016)).length,
      );
    }
    await follows.strikes(3);
    // The status catches up while the task still runs, so it is the resumed streams that brought the lines.
    await ns.waitForRun(name, (run) => run.status.outputBytes === JSON.stringify(expected).length);
    await release(ns, name);
    await expectExact(name);
    expect(await operatorMetrics()).toMatch(/^airstrip_log_reconnects_total [1-9]/m);
  });

  test.for([
    ["last-cut", { kind: "cut" }],
    ["last-ended", { kind: "end" }],
    ["last-erring", { kind: "end", text: KUBELET_ERROR }],
    ["last-silent", { kind: "silence" }],
  ])("when no follow works and the read after the exit is %s", async ([name, fault]) => {
    proxy.inject(logsOf(name, { follow: true }), { kind: "silence" });
    const whole = (call) =>
      logsOf(name, { follow: false })(call) && !call.query.has("tailLines") && !call.query.has("follow");
    const reads = proxy.inject(whole, (index) => ({ ...fault, afterBytes: index * 200_003 }), 3);
    await ns.start(name, inline(script(() => ":")));
    await reads.strikes(3);
    await expectExact(name);
  });

  test("by polling, when the node has no inotify instance left", async () => {
    proxy.inject(logsOf("polled", { follow: true }), { kind: "end", text: KUBELET_ERROR });
    await ns.start("polled", inline(`${script(() => "sleep 0.1")}; ${GATE}`));
    await ns.waitForRun("polled", (run) => run.status.outputBytes === JSON.stringify(expected).length);
    await release(ns, "polled");
    await expectExact("polled");
  });
});

test("10,000 appends arrive once each and in order while the operator is killed again and again", async () => {
  await ns.start("killed", inline(script((at) => (at % 3 === 0 ? GATE : "sleep 0.2"))));
  for (const batches of [1, 4, 7, 10]) {
    const bytes = JSON.stringify(expected.slice(0, batches * 1003)).length;
    await ns.waitForRun("killed", (run) => run.status.outputBytes === bytes);
    // The kill lands while the next batches are being printed.
    await release(ns, "killed");
    await killOperator();
  }
  await expectExact("killed");
});
