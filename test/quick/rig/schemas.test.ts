// What the API server makes of our CRDs.
import { describe, expect, test } from "vitest";
import { inline } from "../../fixtures/specs.ts";
import { SUCCEEDS, useRig } from "../../harness/rig/index.ts";

const ns = useRig().namespace("schemas");

describe.concurrent("a run", () => {
  test("that passes the CRD but not our parser fails alone", async () => {
    await ns.start("odd", { taskSpec: { docker: { image: "any", command: { not: "a list" } } } });
    const [odd, fine] = await Promise.all([ns.waitForEnd("odd"), ns.run("fine", { taskSpec: SUCCEEDS })]);
    expect(odd.status).toMatchObject({ reason: "InvalidTask", message: expect.stringContaining("docker.command") });
    expect(fine.status.phase).toBe("Succeeded");
  });

  test("shows in kubectl's table and help", async () => {
    await ns.task("table", SUCCEEDS);
    await ns.run("table", { taskRef: { name: "table" } });
    expect(await ns.kubectl(["get", "arun", "table"])).toMatch(
      /^NAME +TASK +PHASE +REASON .*DURATION +AGE\ntable +table +Succeeded +Completed .*\ds +\d/,
    );
    expect(await ns.kubectl(["explain", "atask.spec.timeout"])).toContain(
      "Seconds that an attempt's container may run",
    );
  });
});

describe.concurrent("an edit to a run's spec", () => {
  const parameters = ["a", "b"].map((slug) => ({ slug, type: "integer", required: false }));
  const spec = inline("true", { parameters }, { params: { a: 1 }, timeout: 60, cancel: true });

  test.for([
    ["change-parameter", { params: { a: 2 } }],
    ["add-parameter", { params: { b: 1 } }],
    ["remove-parameter", { params: { a: null } }],
    ["rename-parameter", { params: { a: null, b: 1 } }],
    ["add-field", { constraints: { zone: "a" } }],
    ["remove-field", { timeout: null }],
    ["change-code", { taskSpec: { docker: { command: ["false"] } } }],
    ["uncancel", { cancel: false }],
  ])("is refused: %s", async ([name, edit]) => {
    await ns.start(name, spec);
    await expect(ns.objects.patch("taskruns", name, { spec: edit })).rejects.toThrow(/is immutable.*to run again/);
  });
});
