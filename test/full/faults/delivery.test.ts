import { expect, test } from "vitest";
import { GATE, NOISE, outputComplete, outputOf, release } from "../../fixtures/specs.ts";
import { BUSYBOX, eventually, eventuallyPasses, scaleOperator, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("delivery");
const append = (value) => `echo 'airplane_output_append ${value}'`;

// The launcher waits for the operator, so the log rotates without a second gate.
const script = (before, pause = "") => `echo first; ${GATE}; ${before}; ${NOISE}; ${pause} ${append('"after"')}`;
const plain = script(append('"before"'));

test("output before and after 30 MiB of noise, printed while the operator is down, is whole when it is back", async () => {
  const many = Array.from({ length: 60_000 }, (_, at) => at + 1);
  const tasks = {
    shell: { shell: { source: plain } },
    busybox: { shell: { image: BUSYBOX, source: script(`seq 60000 | sed 's/^/airplane_output_append /'`) } },
    node: {
      node: {
        source: `export default () => void require("child_process").execSync(${JSON.stringify(plain)}, { stdio: "inherit" })`,
      },
    },
    python: { python: { source: `import os\ndef main(params):\n  os.system(${JSON.stringify(plain)})` } },
    warned: { shell: { source: script(append("oops")) } },
    // This one's launcher gives up before the operator is back.
    late: {
      shell: { source: script(append('"before"'), `${GATE};`) },
      podTemplate: {
        spec: { containers: [{ name: "task", env: [{ name: "AIRSTRIP_DELIVERY_SECONDS", value: "1" }] }] },
      },
    },
  };
  const names = Object.keys(tasks);
  await Promise.all(names.map((name) => ns.start(name, { taskSpec: tasks[name] })));
  const pods = await Promise.all(names.map(async (name) => (await ns.waitForPhase(name, "Running")).status.podName));

  await scaleOperator(0);
  await Promise.all(names.map((name) => release(ns, name)));
  for (const pod of pods) {
    await eventually(async () => (await ns.podLog(pod, { limitBytes: 5 })) !== "first", { interval: 500 });
  }
  await release(ns, "late");
  await eventually(async () => (await ns.podsOf("late"))[0].status.containerStatuses[0].state.terminated ?? false);
  await scaleOperator(2);

  for (const name of ["shell", "busybox", "node", "python"]) {
    const run = await ns.waitForPhase(name, "Succeeded");
    expect(outputComplete(run), name).toMatchObject({ status: "True", reason: "Verified" });
    if (name === "busybox") expect(await outputOf(ns, name)).toBe(JSON.stringify([...many, "after"]));
    else expect(run.status.output, name).toEqual(["before", "after"]);
  }
  const warned = await ns.waitForPhase("warned", "Succeeded");
  expect(warned.status).toMatchObject({ output: ["after"], warnings: [expect.stringContaining("not valid JSON")] });
  const late = await ns.waitForPhase("late", "Succeeded");
  expect(late.status.output).toEqual(["after"]);
  expect(outputComplete(late)).toMatchObject({ status: "False", reason: "LogGap" });
  // Only the large output stays in the store.
  await eventuallyPasses(async () => {
    const stored = await ns.objects.list("configmaps", "airstrip.dev/holds=output");
    expect(new Set(stored.map(({ metadata }) => metadata.ownerReferences[0].name))).toEqual(new Set(["busybox"]));
  });
});
