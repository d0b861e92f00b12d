import { describe, expect, test } from "vitest";
import { BUSYBOX, useNamespace } from "../../harness/index.ts";

const namespace = useNamespace("templates");

const secret = (name, stringData, labels = {}) =>
  namespace.objects.create({ apiVersion: "v1", kind: "Secret", metadata: { name, labels }, stringData });
const outputOf = (expression) => ({
  docker: { image: BUSYBOX, command: ["echo", `airplane_output_set {{${expression}}}`] },
});

describe.concurrent("the sandbox", () => {
  test("stops what would never end, while other runs go on", async () => {
    const endless = {
      loop: ["(() => { for (;;); })()", /more than 1 s/],
      "index-of": ["Array.prototype.indexOf.call({ length: 2 ** 40 }, 1)", /more than 1 s/],
      regex: ["/(a+)+$/.test('a'.repeat(50) + '!')", /more than 1 s/],
      // On a busy machine the time may run out before the memory does.
      memory: ["(() => { const all = []; for (;;) all.push(new Uint8Array(2 ** 24)); })()", /more than (64 MiB|1 s)/],
    };
    const stopped = Object.entries(endless).map(async ([name, [expression, cause]]) => {
      const { status } = await namespace.run(name, { taskSpec: outputOf(expression) });
      expect(status).toMatchObject({ phase: "Failed", reason: "TemplateError", message: expect.stringMatching(cause) });
      expect(status.message).toContain("docker.command");
      expect(await namespace.podsOf(name)).toEqual([]);
    });
    const [other] = await Promise.all([namespace.run("other", { taskSpec: outputOf("6 * 7") }), ...stopped]);
    expect(other.status).toMatchObject({ phase: "Succeeded", output: 42 });
  });

  test("reaches nothing of the operator, and no Secret without the label", async () => {
    await secret("unlabelled", { PRIVATE: "private" });
    const reach = "[typeof process, typeof require, typeof fetch, typeof std, typeof configs.PRIVATE, typeof left]";
    const parameters = [{ slug: "first", type: "boolean", default: true, validate: "void (globalThis.left = 1)" }];
    const { status } = await namespace.run("reach", { taskSpec: { parameters, ...outputOf(reach) } });
    expect(status.output).toEqual(Array(6).fill("undefined"));

    await namespace.start("listed", { taskSpec: { configs: ["PRIVATE"], ...outputOf("configs.PRIVATE") } });
    await namespace.waitForRun("listed", (run) => run.status?.message?.includes('no config variable "PRIVATE"'));
    expect(await namespace.podsOf("listed")).toEqual([]);
  });
});
