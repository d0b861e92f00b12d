// Only an event tells of such an eviction, and a kubelet sends its events one at a time, so this has the node to itself.
// test/quick/rig/pod-timing.test.ts has how long the operator waits for one.
import { expect, test } from "vitest";
import { GATE, release, sh } from "../../fixtures/specs.ts";
import { BUSYBOX, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("eviction");
const container = (fields) => ({ podTemplate: { spec: { containers: [{ name: "task", ...fields }] } } });

test("a pod past its storage limit is Evicted, even if the task exits with 0", async () => {
  const spec = {
    volumes: [{ name: "v", emptyDir: { sizeLimit: "1Mi" } }],
    containers: [{ name: "task", volumeMounts: [{ name: "v", mountPath: "/v" }] }],
  };
  // An evicted container's log goes with it, so each fills its disk only once its output has been read.
  const fill = `echo airplane_output_set 1; ${GATE}; dd if=/dev/zero of=/v/f bs=1M count=5; sleep 600 & wait`;
  const willing = `trap 'exit 0' TERM; ${fill}`;
  const tasks = {
    full: sh(`trap 'exit 143' TERM; ${fill}`),
    "full-zero": sh(willing),
    "full-root": sh(`mkdir /v; ${willing}`, container({ resources: { limits: { "ephemeral-storage": "2Mi" } } })),
    "full-shell": { shell: { image: BUSYBOX, source: willing } },
  };
  const runs = Object.entries(tasks).map(async ([name, task]) => {
    await ns.start(name, { taskSpec: { podTemplate: { spec }, ...task } });
    await ns.waitForRun(name, ({ status }) => status?.output);
    await release(ns, name);
    return ns.waitForEnd(name, { timeout: 170_000 });
  });
  for (const { status } of await Promise.all(runs)) {
    expect(status).toMatchObject({ phase: "Failed", reason: "Evicted", output: 1 });
    expect(status.message).toMatch(/exceeds the (total )?limit/);
  }
});
