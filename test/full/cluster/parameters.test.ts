// What a real process gets. test/quick/rig/parameters.test.ts has the runs and Tasks that are refused.
import { describe, expect, test } from "vitest";
import { BUSYBOX, useNamespace } from "../../harness/index.ts";

const namespace = useNamespace("params");

// Each value leaves the pod as base64, so that the test sees the very bytes that the process got.
const REPORT = `for value in "$@"; do echo "airplane_output_append \\"$(printf %s "$value" | base64 | tr -d '\\n')\\""; done`;
const reporter = (command, more = {}) => ({ image: BUSYBOX, entrypoint: ["sh", "-c", REPORT, "sh"], command, ...more });
const reporting = (...slugs) => ({
  source: `set -- ${slugs.map((slug) => `"\${PARAM_${slug.toUpperCase()}-unset}"`).join(" ")}\n${REPORT}`,
});

function reported({ status }) {
  expect(status.phase, status.message).toBe("Succeeded");
  return status.output.map((encoded) => Buffer.from(encoded, "base64").toString());
}

async function expectRefusal(name, spec, message, reason = "InvalidParams") {
  const { status } = await namespace.run(name, spec);
  expect(status).toMatchObject({ phase: "Failed", reason, message: expect.stringMatching(message) });
  expect(await namespace.podsOf(name)).toEqual([]);
}

describe.concurrent("values reach the process", () => {
  const awkward = [
    `it's "quoted"`,
    "two\nlines\n",
    "$$",
    "$(HOME)",
    "$(OTHER)",
    "$&",
    "{{params.other}}",
    "\\{ a  b \\",
    "",
    "é😀",
  ];
  const slugs = awkward.map((_, index) => `v${index}`);
  const parameters = [...slugs, "other"].map((slug) => ({ slug, type: "longtext" }));
  const params = { ...Object.fromEntries(slugs.map((slug, index) => [slug, awkward[index]])), other: "replaced" };

  test("as the same bytes in arguments and environment, and add no argument", async () => {
    const envVars = { OTHER: "expanded", ...Object.fromEntries(slugs.map((slug) => [slug, `{{params.${slug}}}`])) };
    const script = `set -- "$@" ${slugs.map((slug) => `"$${slug}"`).join(" ")}; ${REPORT}`;
    const command = slugs.map((slug) => `{{ params.${slug} }}`).join(" ");
    const docker = reporter(command, { envVars, entrypoint: ["sh", "-c", script, "sh"] });
    expect(reported(await namespace.run("bytes", { taskSpec: { parameters, docker }, params }))).toEqual([
      ...awkward,
      ...awkward,
    ]);
  });

  test("as the same bytes in a shell task", async () => {
    const taskSpec = { parameters, shell: reporting(...slugs) };
    expect(reported(await namespace.run("bytes-shell", { taskSpec, params }))).toEqual(awkward);
  });

  // Slug, definition, what a person gives, and what the task gets.
  const forms = [
    ["user_email", { type: "shorttext" }, "ada@example.com", "ada@example.com"],
    ["notes", { type: "longtext", default: "none" }, undefined, "none"],
    ["query", { type: "sql" }, "select 1", "select 1"],
    ["dry", { type: "boolean" }, "Yes", "true"],
    ["id", { type: "integer" }, " 9007199254740993 ", "9007199254740993"],
    ["ratio", { type: "float" }, "1.50", "1.5"],
    ["day", { type: "date" }, "2020/03/20", "2020-03-20"],
    ["at", { type: "datetime" }, "2021-03-20 08:02+02:00", "2021-03-20T06:02:00.000Z"],
    ["environment", { type: "shorttext", options: [{ label: "production", value: "prod" }] }, "prod", "prod"],
    ["word", { type: "shorttext", regex: "plan.*" }, "plane", "plane"],
    ["list", { type: "shorttext", multi: true }, ["foo", "bar"], '["foo","bar"]'],
    ["one", { type: "integer", multi: true }, "7", "[7]"],
    [
      "config",
      { type: "configvar", options: [{ label: "EU", config: "EU_HOST" }] },
      "EU_HOST",
      '{"__airplaneType":"configvar","name":"EU_HOST","value":"eu.internal"}',
    ],
    ["doc", { type: "json" }, undefined, '{"b":1.10,"1":[9007199254740993,null]}'],
  ];
  const typed = {
    parameters: [
      ...forms.map(([slug, definition]) => ({ slug, ...definition })),
      { slug: "absent", type: "date", required: false },
    ],
    given: {
      params: Object.fromEntries(forms.map(([slug, , given]) => [slug, given])),
      paramsText: '{"doc": {"b": 1.10, "1": [9007199254740993, null]}}',
    },
    expected: forms.map(([, , , expected]) => expected),
  };
  const applyConfig = () =>
    namespace.objects.apply({
      apiVersion: "v1",
      kind: "ConfigMap",
      metadata: { name: "hosts", labels: { "airstrip.dev/config": "true" } },
      data: { EU_HOST: "eu.internal" },
    });

  test("in each type's documented form, for docker", async () => {
    await applyConfig();
    const command = `${forms.map(([slug]) => `{{params.${slug}}}`).join(" ")} {{params.absent}}
      {{params.list.join(",")}} {{params.config.name}}={{params.config.value}} {{params.id + 1n}} {{configs.EU_HOST}}
      {{env.slug}}/{{task.slug}}/{{run.id}}`;
    await namespace.task("typed-docker", {
      parameters: typed.parameters,
      configs: ["EU_HOST"],
      docker: reporter(command),
    });
    expect(reported(await namespace.run("typed-1", { taskRef: { name: "typed-docker" }, ...typed.given }))).toEqual([
      ...typed.expected,
      ...[
        "",
        "foo,bar",
        "EU_HOST=eu.internal",
        "9007199254740994",
        "eu.internal",
        `${namespace.name}/typed_docker/typed-1`,
      ],
    ]);
  });

  test("in each type's documented form, for shell", async () => {
    await applyConfig();
    const taskSpec = { parameters: typed.parameters, shell: reporting(...typed.parameters.map(({ slug }) => slug)) };
    expect(reported(await namespace.run("typed-2", { taskSpec, ...typed.given }))).toEqual([
      ...typed.expected,
      "unset",
    ]);
  });

  test("up to the largest argument that Linux takes, and past it are refused by name", async () => {
    const docker = {
      image: BUSYBOX,
      entrypoint: ["sh", "-c", 'echo "airplane_output_set ${#0}"'],
      command: "{{params.text}}",
    };
    const parameters = [{ slug: "text", type: "longtext" }];
    const large = { text: "x".repeat(200 * 1024) };
    const [{ status }] = await Promise.all([
      namespace.run("largest", { taskSpec: { parameters, docker }, params: { text: "$".repeat(131_071) } }),
      expectRefusal(
        "large",
        { taskSpec: { parameters, docker }, params: large },
        /params.text in docker.command: it is 204800 bytes/,
      ),
      expectRefusal(
        "large-shell",
        { taskSpec: { parameters, shell: reporting("text") }, params: large },
        /params.text: it is 204800 bytes/,
      ),
    ]);
    expect(status).toMatchObject({ phase: "Succeeded", output: 131_071 });
  });
});
