import { describe, expect, test } from "vitest";
import { findCondition } from "../../../operator/api/meta.ts";
import { BUSYBOX } from "../../harness/index.ts";
import { eventually, SUCCEEDS, useRig } from "../../harness/rig/index.ts";

const rig = useRig();
const namespace = rig.namespace("params");

async function expectRefusal(name, spec, message) {
  const { status } = await namespace.run(name, spec);
  expect(status).toMatchObject({ phase: "Failed", reason: "InvalidParams", message: expect.stringMatching(message) });
  expect(rig.podsOf(namespace, name)).toEqual([]);
}

describe.concurrent("constraints", () => {
  const taskSpec = {
    parameters: [
      { slug: "environment", type: "shorttext", options: ["production", "development"] },
      {
        slug: "release",
        type: "shorttext",
        validate: `params.environment === "production" && !params.release.startsWith("prod-")\n ? "Start it with prod-"\n : null;\n`,
      },
      { slug: "country", type: "shorttext", options: ["US", "CA"], default: "CA" },
      { slug: "state", type: "shorttext", hidden: "params.country !== 'US'" },
    ],
    docker: { ...SUCCEEDS.docker, command: "{{params.release}} {{params.state}}" },
  };

  test("a run that meets validate, and leaves out what is hidden, goes ahead", async () => {
    const params = { environment: "production", release: "prod-1" };
    expect((await namespace.run("valid", { taskSpec, params })).status.phase).toBe("Succeeded");
    expect((await rig.podOf(namespace, "valid")).object.spec.containers[0].args).toEqual(["prod-1", ""]);
  });

  test.each([
    ["validate", { environment: "production", release: "1" }, /params.release: Start it with prod-/],
    ["missing", { environment: "development" }, /^(?!.*country).*params.release: it is required/],
    ["shown", { environment: "development", release: "1", country: "US" }, /params.state: it is required/],
    [
      "several",
      { environment: "qa", relase: "1" },
      /environment: "qa" is not one of.*release: it is required.*relase: .*nearest is release/,
    ],
  ])("an invalid run fails with no pod and says how to mend it: %s", (name, params, message) =>
    expectRefusal(name, { taskSpec, params }, message),
  );

  test("a value that would set the output, were the task to log it, is refused", () => {
    const taskSpec = { parameters: [{ slug: "ticket", type: "longtext" }], shell: { source: 'echo "$PARAM_TICKET"' } };
    const params = { ticket: "T-1\nairplane_output_set:allowed true" };
    return expectRefusal("forged", { taskSpec, params }, "begins with an output command");
  });

  test("what kubectl has already altered is refused", async () => {
    const input = `{apiVersion: airstrip.dev/v1alpha1, kind: TaskRun, metadata: {name: altered}, spec: {
      params: {zip: 01234, country: NO, id: 9007199254740993},
      taskSpec: {docker: {image: "${BUSYBOX}"}, parameters: [
        {slug: zip, type: shorttext}, {slug: country, type: shorttext}, {slug: id, type: integer}]}}}`;
    await namespace.kubectl(["apply", "-f", "-"], { input: `---\n${input}` });
    const { status } = await namespace.waitForEnd("altered");
    expect(status.reason).toBe("InvalidParams");
    expect(status.message).toMatch(/zip: 668 .*quote it.*country: false .*quote it.*id: .*rounded.*paramsText/);
  });
});

describe.concurrent("a Task's Ready condition", () => {
  const settled = (name) =>
    eventually(async () => {
      const { metadata, status } = await namespace.objects.get("tasks", name);
      return (
        status?.observedGeneration === metadata.generation && {
          ...status,
          ready: findCondition(status.conditions, "Ready"),
        }
      );
    });

  test("names every fault, and turns True once they are mended", async () => {
    const parameters = [
      { slug: "userName", type: "shorttext" },
      { slug: "size", type: "shorttext", options: ["s"], default: "m" },
      { slug: "word", type: "shorttext", regex: "(" },
      { slug: "key", type: "configvar" },
    ];
    await namespace.task("broken", { parameters, docker: { image: BUSYBOX, command: "echo {{1 +}}" } });
    expect((await settled("broken")).ready).toMatchObject({
      status: "False",
      message: expect.stringMatching(/\[0\].slug.*\[1\].default.*\[2\].regex.*\[3\].options.*docker.command/),
    });
    await namespace.task("broken", { docker: { image: BUSYBOX } });
    expect((await settled("broken")).ready.status).toBe("True");
  });

  test("stays True with a warning for a template in a shell script", async () => {
    const docker = { image: BUSYBOX, command: "sh -c 'echo {{params.name}}'" };
    await namespace.task("pasted", { parameters: [{ slug: "name", type: "shorttext" }], docker });
    const { ready, warnings } = await settled("pasted");
    expect([ready.status, warnings]).toEqual(["True", [expect.stringMatching(/pasted into a shell script.*envVars/)]]);
  });
});
