import { describe, expect, test } from "vitest";
import { TASK_RUNS } from "../../../operator/kube/resources.ts";
import { watch } from "../../../operator/kube/watch.ts";
import { adminClient, eventually, testImage, useNamespace } from "../../harness/index.ts";
import { GATE, inline, outputComplete, outputOf, release } from "../../fixtures/specs.ts";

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
  test("is in the status while the run is still going", async () => {
    await ns.start("live", inline(`echo 'airplane_output_append 1'; ${GATE}; echo 'airplane_output_append 2'`));
    const early = await ns.waitForRun("live", (run) => run.status.output);
    expect(early.status).toMatchObject({ phase: "Running", output: [1] });
    expect(await outputOf(ns, "live")).toBe("[1]");
    await release(ns, "live");
    expect((await ns.waitForEnd("live")).status).toMatchObject({ phase: "Succeeded", output: [1, 2], outputBytes: 5 });
  });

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
    expect(outputComplete(first).status).toBe("True");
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

  test("cannot be set by a parameter that the task logs", async () => {
    const { status } = await ns.run("forged", {
      params: { ticket: "T-1\nairplane_output_set:allowed true" },
      taskSpec: {
        parameters: [{ slug: "ticket", type: "longtext" }],
        shell: { source: 'echo "Ticket $PARAM_TICKET"' },
      },
    });
    expect(status).toMatchObject({
      reason: "InvalidParams",
      message: expect.stringContaining("begins with an output command"),
    });
  });

  test("keeps its nulls, and loses the keys that a later command replaced", async () => {
    const text = '{"a":null,"b":[null,{"c":null}]}';
    await ns.start(
      "nulls",
      inline(`echo 'airplane_output_set {"old":1}'; ${GATE}; echo 'airplane_output_set ${text}'`),
    );
    await ns.waitForRun("nulls", (run) => run.status.output);
    await release(ns, "nulls");
    const { status } = await ns.waitForEnd("nulls");
    expect(status.output).toEqual(JSON.parse(text));
    expect(status.outputText).toBeUndefined();
  });

  test.for([
    ["order", '{"b":1,"10":2,"a":1.10,"big":123456789012345678901234567890}', true],
    ["int64", '{"10":"<&>","9":9007199254740993}', true],
    ["plain", '{"a":"<&>","b":[1.5,-2]}', false],
    ["falsy", "false", false],
    ["nothing", "null", false],
  ])("is printed exactly: %s", async ([name, text, needsText]) => {
    const run = await ns.run(name, inline(`echo 'airplane_output_set ${text}'`));
    expect(run.status.outputText).toBe(needsText ? text : undefined);
    expect(await outputOf(ns, name)).toBe(text);
  });

  test.for([
    ["at once", "true", undefined],
    ["for a long time", "sleep 5", undefined],
    ["until its last moment", "sleep 5; echo airplane_output_set 1", 1],
  ])("is complete when the task prints nothing %s", async ([name, script, output]) => {
    const run = await ns.run(name.replaceAll(" ", "-"), inline(script));
    const { status, message } = outputComplete(run);
    expect([run.status.phase, run.status.output, status], message).toEqual(["Succeeded", output, "True"]);
  });

  test("of 3 MiB from the real SDK comes back byte for byte, and goes with its run", async () => {
    // Hashes do not compress, so the output takes several parts.
    const rows = `Array.from({ length: 42000 }, (_, id) => ({ id, sum: require("crypto").createHash("sha256").update(String(id)).digest("base64"), é: "語" }))`;
    const expected = JSON.stringify(new Function("require", `return ${rows}`)(process.getBuiltinModule));
    expect(Buffer.byteLength(expected)).toBeGreaterThan(3 * MiB);

    const run = await ns.run("three", await sdk(`airplane.setOutput(${rows})`));
    expect(run.status).toMatchObject({
      phase: "Succeeded",
      outputBytes: Buffer.byteLength(expected),
      outputRef: { version: 1, parts: 2 },
    });
    expect(run.status.output).toBeUndefined();
    expect((await outputOf(ns, "three")) === expected).toBe(true);

    await ns.objects.delete("taskruns", "three");
    await eventually(async () => !(await ns.objects.find("configmaps", `${run.status.outputRef.key}-0`)));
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

  test("shows only its size while it is large and the run is going", async () => {
    await ns.start(
      "growing",
      inline(`echo 'airplane_output_append 0'; ${GATE}; seq 10000 | sed 's/^/airplane_output_append /'; ${GATE}`),
    );
    await ns.waitForRun("growing", (run) => run.status.output);
    await release(ns, "growing");
    const expected = JSON.stringify(Array.from({ length: 10001 }, (_, at) => at));
    const large = await ns.waitForRun("growing", (run) => run.status.outputBytes === expected.length);
    expect(large.status.output).toBeUndefined();
    await release(ns, "growing");
    const { status } = await ns.waitForEnd("growing");
    expect(JSON.stringify(status.output)).toBe(expected);
    expect(status.checkpoint).toBeUndefined();
    await eventually(async () => !(await ns.objects.find("configmaps", `${large.status.checkpoint.outputRef.key}-0`)));
  });

  test("of a run that does not exist is an error that names it", async () => {
    const { code, stderr } = await ns.airstrip(["output", "nobody"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`no TaskRun "nobody" in the namespace "${ns.name}"`)]);
  });
});
