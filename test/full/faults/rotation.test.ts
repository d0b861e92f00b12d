import { describe, expect, test } from "vitest";
import { GATE, inline, NOISE, outputComplete, outputOf, release } from "../../fixtures/specs.ts";
import { eventually, operatorMetrics, operatorPods, scaleOperator, useNamespace } from "../../harness/index.ts";

const ns = useNamespace("rotation");

/** Prints `before`, and then, each time it is released, the noise and one more append. */
const noisy = (before) =>
  inline(`echo first; ${before}; sleep 3; ${GATE}; ${NOISE}; ${GATE}; echo 'airplane_output_append "after"'`);
const BEFORE = `echo 'airplane_output_append "before"'`;

async function rotate(name) {
  const { podName } = (await ns.getRun(name)).status;
  await release(ns, name);
  await eventually(async () => !(await ns.podLog(podName, { limitBytes: 5 })).startsWith("first"), { interval: 500 });
  await release(ns, name);
}

describe("with 30 MiB of noise between two outputs", () => {
  test("both arrive when the operator is up", async () => {
    await ns.start("up", noisy(BEFORE));
    await ns.waitForRun("up", (run) => run.status.output);
    await rotate("up");
    const run = await ns.waitForEnd("up");
    expect(run.status.output).toEqual(["before", "after"]);
    expect(outputComplete(run)).toMatchObject({ status: "Unknown", reason: "LogRotated" });
  });

  test("a new leader keeps what was saved, and never calls a rotated log complete", async () => {
    // The output is stored as it passes 16 KiB. Only the last line takes it there, however slowly the log is read.
    const many = [...Array.from({ length: 3000 }, (_, at) => at + 1), "0".repeat(15_000)];
    const printMany = `seq 3000 | sed 's/^/airplane_output_append /'; printf 'airplane_output_append "%015000d"\\n' 0`;
    await ns.start("small", noisy(BEFORE));
    await ns.start("large", noisy(printMany));
    await ns.start("unseen", noisy(`${GATE}; ${BEFORE}`));
    await ns.waitForRun("small", (run) => run.status.output);
    const { checkpoint } = (await ns.waitForRun("large", (run) => run.status.checkpoint?.outputRef)).status;
    expect(checkpoint.position.lines).toBe(1 + many.length);
    await ns.waitForPhase("unseen", "Running");

    await scaleOperator(0);
    await release(ns, "unseen");
    const { podName } = (await ns.getRun("unseen")).status;
    await eventually(async () => (await ns.podLog(podName)).includes("before"));
    await Promise.all(["small", "large", "unseen"].map(rotate));
    await scaleOperator(1);

    for (const [name, output] of [
      ["small", ["before", "after"]],
      ["large", [...many, "after"]],
      ["unseen", ["after"]],
    ]) {
      const run = await ns.waitForEnd(name);
      expect(await outputOf(ns, name)).toBe(JSON.stringify(output));
      expect(outputComplete(run)).toMatchObject({ status: "Unknown", reason: "LogRotated" });
    }
    await eventually(async () =>
      (await operatorMetrics()).includes('airstrip_incomplete_outputs_total{reason="LogRotated"} 3'),
    );
  });
});

test("a 100 MiB line, 100,000 open chunk keys and invalid UTF-8 neither exhaust memory nor hold up other runs", async () => {
  const restarts = async () => (await operatorPods()).map((pod) => pod.status.containerStatuses[0].restartCount);
  const before = await restarts();
  const hostile = {
    line: `printf 'airplane_output_set "'; for i in $(seq 100); do head -c ${1024 * 1024} /dev/zero | tr '\\0' x; sleep 0.05; done`,
    keys: "seq 100000 | sed 's/.*/airplane_chunk:& airplane_output_set 1/'",
    bytes: `for i in $(seq 1000); do printf '\\377\\376 \\300\\n'; done; printf 'airplane_output_set 1\\nairplane_output_set "a\\377b"\\n'`,
  };
  for (const [name, script] of Object.entries(hostile)) await ns.start(name, inline(`${script}; ${GATE}`));
  await Promise.all(Object.keys(hostile).map((name) => ns.waitForPhase(name, "Running")));
  expect((await ns.run("bystander", inline("echo airplane_output_set 1"))).status.output).toBe(1);

  const [line, keys, bytes] = await Promise.all(
    Object.keys(hostile).map((name) => release(ns, name).then(() => ns.waitForEnd(name))),
  );
  expect([line, keys, bytes].map((run) => run.status.phase)).toEqual(["Succeeded", "Succeeded", "Succeeded"]);
  expect(outputComplete(line).status).not.toBe("True");
  expect(keys.status.warningCount).toBeGreaterThan(1000);
  expect(keys.status.warnings).toHaveLength(10);
  expect(bytes.status).toMatchObject({ output: 1, warnings: [expect.stringContaining("UTF-8")] });
  expect(await restarts()).toEqual(before);
  const resident = Number(/^process_resident_memory_bytes (\S+)/m.exec(await operatorMetrics())[1]);
  expect(resident).toBeLessThan(256 * 1024 * 1024);
});
