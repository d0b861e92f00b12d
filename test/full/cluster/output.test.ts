import { describe, expect, test } from "vitest";
import { TASK_RUNS } from "../../../operator/kube/resources.ts";
import { watch } from "../../../operator/kube/watch.ts";
import { adminClient, eventually, testImage, useNamespace } from "../../harness/index.ts";
import { expectWholeOrFlagged, inline, outputComplete } from "../../fixtures/specs.ts";

const ns = useNamespace("output");
const MiB = 1024 * 1024;

const sdk = async (code) => ({
  taskSpec: {
    docker: {
      image: await testImage("sdk"),
      entrypoint: ["node", "-e"],
      command: [`const airplane = require("airplane"); ${code}`],
    },
  },
});

describe.concurrent("a run's output", () => {
  test("has a last line with no newline in the same write that says Succeeded", async () => {
    const { metadata } = await ns.start("last", inline(`sleep 1; printf 'airplane_output_set:last "line"'`));
    const options = {
      namespace: ns.name,
      fieldSelector: "metadata.name=last",
      resourceVersion: metadata.resourceVersion,
      seconds: 120,
    };
    let first;
    for await (const { object } of watch(await adminClient(), TASK_RUNS, {
      ...options,
      signal: new AbortController().signal,
    })) {
      if (object.status?.finishedAt && (first = object)) break;
    }
    expect(first.status).toMatchObject({ phase: "Succeeded", output: { last: "line" } });
    expectWholeOrFlagged(first);
  });

  test.for(["docker", "shell"])(
    "of a %s task is not complete when a command is glued to text, but is when traced",
    async (kind) => {
      const run = (name, source) =>
        ns.run(`${name}-${kind}`, kind === "docker" ? inline(source) : { taskSpec: { shell: { source } } });
      const [glued, traced] = await Promise.all([
        run("glued", `printf '{"status":"ok"}'"%s\\n" 'airplane_output_set 1'`),
        run("traced", `set -x; line='airplane_output_append 1'; echo "$line"; echo airplane_output_append 2`),
      ]);
      expect(glued.status.warnings).toEqual([
        expect.stringMatching(/^Line 1: .* end the text before it with a newline/),
      ]);
      expect(outputComplete(glued)).toMatchObject({ status: "False", reason: "CommandDropped" });
      expect([traced.status.output, outputComplete(traced).status]).toEqual([[1, 2], "True"]);
    },
  );

  test.for([
    ["at once", "true", undefined],
    ["for a long time", "sleep 3", undefined],
    ["until its last moment", "sleep 3; echo airplane_output_set 1", 1],
  ])("is exact when the task prints nothing %s", async ([name, script, output]) => {
    const run = await ns.run(name.replaceAll(" ", "-"), inline(script));
    expect([run.status.phase, run.status.output]).toEqual(["Succeeded", output]);
    expectWholeOrFlagged(run);
  });

  test("of 5 MiB is dropped with a warning, and the run still succeeds", async () => {
    const run = await ns.run(
      "five",
      await sdk(`airplane.setOutput({ kept: true }); airplane.setOutput("x".repeat(${5 * MiB}))`),
    );
    expect(run.status).toMatchObject({ phase: "Succeeded", output: { kept: true }, warningCount: 1 });
    expect(run.status.warnings[0]).toMatch(/it is 5,242,902 bytes.*limit of 4,194,304 bytes/);
    expect(outputComplete(run)).toMatchObject({ status: "False", reason: "CommandDropped" });
    await eventually(async () => (await ns.eventsOf("five")).some(({ message }) => message === run.status.warnings[0]));
  });
});
