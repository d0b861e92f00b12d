import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { BUSYBOX, operatorLog, useNamespace } from "../../harness/index.ts";

const namespace = useNamespace("secrets");
const secret = (name, stringData, labels) =>
  namespace.objects.create({ apiVersion: "v1", kind: "Secret", metadata: { name, labels }, stringData });

test("a planted secret reaches the task, and is in no pod, run, event or operator log", async () => {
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

  expect((await namespace.airstrip(["logs", "careless"])).stdout).toMatch(/^\*\*\*$/m);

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
