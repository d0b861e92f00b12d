import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { BUSYBOX, operatorLog, useNamespace } from "../../harness/index.ts";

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

test.concurrent("a planted secret reaches the task, and is in no pod, run, event or operator log", async () => {
  const [param, config] = ["param", "config"].map((name) => `${name}${randomBytes(8).toString("hex")}`);
  const tail = ' $$ $(HOME) "\n';
  await secret("given", { token: param + tail }, { "airstrip.dev/params-for": "planted" });
  await secret("keys", { API_KEY: config }, { "airstrip.dev/config": "true" });
  const spec = (command, token = {}) => ({
    taskSpec: {
      slug: "planted",
      configs: ["API_KEY"],
      parameters: [
        { slug: "token", type: "longtext", secret: true, ...token },
        { slug: "key", type: "configvar", regex: "API_.*", default: "API_KEY" },
      ],
      docker: {
        image: BUSYBOX,
        entrypoint: [
          "sh",
          "-c",
          `echo "airplane_output_set \\"$(printf '%s|' "$@" "$KEY" "$UPPER" | od -An -v -tx1 | tr -d ' \\n')\\""`,
          "sh",
        ],
        command,
        envVars: { KEY: { config: "API_KEY" }, UPPER: "{{configs.API_KEY.toUpperCase()}}" },
      },
    },
    paramsFrom: { token: { secretKeyRef: { name: "given", key: "token" } } },
  });
  // This one prints its secrets in a command that is dropped, and fails.
  const careless = spec("{{params.token}}");
  careless.taskSpec.docker.entrypoint = ["sh", "-c", 'echo "airplane_output_set:$KEY[ $0"; echo "$UPPER"; exit 3'];

  const runs = await Promise.all([
    namespace.run("uses", spec("--token={{params.token}} {{params.key.value}}")),
    namespace.run("throws", spec("{{(() => { throw new Error(params.token + configs.API_KEY.toUpperCase()) })()}}")),
    namespace.run("mistyped", spec("x", { type: "integer" })),
    namespace.run("invalid", spec("x", { validate: "params.token + ' and ' + params.key.value + ' differ'" })),
    namespace.run("careless", careless),
  ]);
  expect(runs.map(({ status }) => status.reason)).toEqual([
    "Completed",
    "TemplateError",
    "InvalidParams",
    "InvalidParams",
    "Error",
  ]);
  expect(Buffer.from(runs[0].status.output, "hex").toString()).toBe(
    `--token=${param}${tail}|${config}|${config}|${config.toUpperCase()}|`,
  );

  const objects = await namespace.kubectl([
    "get",
    "pods,arun,atask,events,configmaps",
    "-o",
    "json",
    "--show-managed-fields",
  ]);
  expect(objects).toContain("secretKeyRef");
  const everything = (objects + (await operatorLog())).toLowerCase();
  for (const planted of [param, config]) expect(everything.includes(planted), planted).toBe(false);
});
