import { describe, expect, test } from "vitest";
import { outputOf } from "../../fixtures/specs.ts";
import { eventually, exits, runsOn, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const ns = rig.namespace("output");

describe.concurrent("a run's output", () => {
  test("keeps its nulls, and loses the keys that a later command replaced", async () => {
    const text = '{"a":null,"b":[null,{"c":null}]}';
    await ns.start("nulls", { taskSpec: runsOn('airplane_output_set {"old":1}') });
    await ns.waitForRun("nulls", (run) => run.status.output);
    await rig.finish(ns, "nulls", `airplane_output_set ${text}`);
    const { status } = await ns.waitForEnd("nulls");
    expect([status.output, status.outputText]).toEqual([JSON.parse(text), undefined]);
  });

  test.for([
    ["order", '{"b":1,"10":2,"a":1.10,"big":123456789012345678901234567890}', true],
    ["int64", '{"10":"<&>","9":9007199254740993}', true],
    ["plain", '{"a":"<&>","b":[1.5,-2]}', false],
    ["falsy", "false", false],
    ["nothing", "null", false],
  ])("is printed exactly: %s", async ([name, text, needsText]) => {
    const run = await ns.run(name, { taskSpec: exits(0, `airplane_output_set ${text}`) });
    expect(run.status.outputText).toBe(needsText ? text : undefined);
    expect(await outputOf(ns, name)).toBe(text);
  });

  test("shows only its size while it is large and the run is going", async () => {
    const [first, ...rest] = Array.from({ length: 10_001 }, (_, at) => at);
    const expected = JSON.stringify([first, ...rest]);
    await ns.start("growing", { taskSpec: runsOn(`airplane_output_append ${first}`) });
    await ns.waitForRun("growing", (run) => run.status.output);
    (await rig.podOf(ns, "growing")).print(...rest.map((value) => `airplane_output_append ${value}`));
    const large = await ns.waitForRun("growing", (run) => run.status.outputBytes === expected.length);
    expect(large.status.output).toBeUndefined();
    await rig.finish(ns, "growing");
    const { status } = await ns.waitForEnd("growing");
    expect([JSON.stringify(status.output), status.checkpoint]).toEqual([expected, undefined]);
    await eventually(async () => !(await ns.objects.find("configmaps", `${large.status.checkpoint.outputRef.key}-0`)));
  });

  test("of a run that does not exist is an error that names it", async () => {
    const { code, stderr } = await ns.airstrip(["output", "nobody"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`no TaskRun "nobody" in the namespace "${ns.name}"`)]);
  });
});
