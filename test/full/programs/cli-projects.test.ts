// Airplane's projects as people wrote them: each works, or `deploy` says what will not.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { STARTERS } from "../../../operator/cli/starters.ts";
import { withPythonSdk } from "../../harness/python-sdk.ts";
import { cli, folder } from "../../fixtures/cli.ts";

async function deploy(files, flags = [], env = {}) {
  const cwd = folder({ ".git/HEAD": "", ...files });
  const { code, stdout, stderr } = await cli(["deploy", "--dry-run", "--no-pin", "-o", "yaml", ...flags, "."], {
    cwd,
    env,
  });
  const tasks = parseAllDocuments(stdout).map((document) => document.toJS());
  const run = async (file) => (await cli(["run", "--local", "-q", file], { cwd, env })).stdout.trim();
  return { code, stderr, run, names: tasks.map(({ metadata }) => metadata.name), spec: tasks[0]?.spec };
}
const inCode = (config, body = "1", before = "") =>
  `import airplane from "airplane";\n${before}export default airplane.task({ slug: "a", ${config} }, async () => ${body});`;
const PYTHON = { "a.task.yaml": "slug: a\npython: {entrypoint: a.py}", "a.py": "def main():\n    return 'ok'" };

describe.concurrent("deploy", () => {
  const gated = { "a.airplane.ts": inCode('requireRequests: process.env.AIRPLANE_ENV_SLUG === "prod"') };
  const context = JSON.stringify({
    "current-context": "c",
    contexts: [{ name: "c", context: { cluster: "c", user: "u", namespace: "prod" } }],
    clusters: [{ name: "c", cluster: { server: "https://127.0.0.1:9" } }],
    users: [{ name: "u", user: { token: "t" } }],
  });

  test.each([
    [["-n", "prod"], true, /^$/],
    [["--kubeconfig", "config"], true, /^$/],
    [["-n", "billing", "--env", "prod"], true, /is "prod" for the definition, but the namespace, "billing", in a run/],
    [
      ["-n", "billing"],
      undefined,
      /^a.airplane.ts:2: warning: AIRPLANE_ENV_SLUG is "billing", the namespace; .* pass --env NAME/,
    ],
  ])("loads a definition for its environment, with %j", async (flags, requireRequests, said) => {
    const { spec, stderr } = await deploy({ ...gated, config: context }, flags);
    expect([spec.requireRequests, stderr]).toEqual([requireRequests, expect.stringMatching(said)]);
  });

  test.each([
    ["lib/greet.sh", "lib/greet.sh"],
    ["./greet.sh", "jobs/a/greet.sh"],
  ])("gives a script %s, and says that the Dockerfile is not built", async (named, file) => {
    const { stderr, run } = await deploy({
      "Dockerfile.airplane": "FROM scratch",
      "jobs/a/a.task.yaml": "slug: a\nshell: {entrypoint: a.sh}",
      "jobs/a/a.sh": `set -e\n. ${named}`,
      [file]: "airstrip-output set --text hi",
    });
    expect(stderr).toMatch(/warning: shell.entrypoint: Dockerfile.airplane is not built; .* --image shell=IMAGE/);
    expect(await run("jobs/a/a.task.yaml")).toBe('"hi"');
  });

  test("names each call that is not served, at its line, and no other", async () => {
    const calls = [
      'airplane.email.message("a")',
      "// airplane.email.message()",
      'airplane.mongodb.findOne<X>("a")',
      'airplane.auth.idToken("a")',
      'airplane.slack.message("a", "b")',
    ];
    const { stderr } = await deploy({
      "a.airplane.ts": inCode("", `{\n${calls.join("\n")}\n}`),
      "b.task.yaml": "slug: b\npython: {entrypoint: b.py}",
      "b.py": "import email.message, helper\nemail.message.EmailMessage()",
      "helper.py": "from airplane import mongodb\nmongodb.insert_one('a')",
    });
    expect(stderr.match(/^\S+ warning: \S+ is not served/gm)).toEqual([
      "a.airplane.ts:3: warning: airplane.email.message is not served",
      "a.airplane.ts:5: warning: airplane.mongodb.findOne is not served",
      "a.airplane.ts:6: warning: airplane.auth.idToken is not served",
      "helper.py:2: warning: airplane.mongodb.insert_one is not served",
    ]);
  });

  test("names a hook and a Python version, until an image takes their place", async () => {
    const files = { ...PYTHON, "airplane_preinstall.sh": "", "airplane.yaml": 'python:\n  version: "3.10"\n' };
    const { stderr, run } = await deploy(files);
    expect(stderr).toMatch(
      /airplane_preinstall.sh is not run; .* --image python=IMAGE.*\n.*python.version: not carried over/,
    );
    expect(await run("a.task.yaml")).toBe('"ok"');
    const withImage = { ...files, "airplane.yaml": `${files["airplane.yaml"]}  image: python:3.10` };
    expect(await deploy(withImage)).toMatchObject({
      stderr: "",
      spec: { python: { image: "python:3.10", installPackages: true } },
    });
    expect((await deploy(withImage, ["--image", "python=mine"])).spec.python.image).toBe("mine");
  });

  test("takes an image and a Node version from a definition in code", async () => {
    const own = await deploy({ "a.airplane.ts": inCode('image: "own", nodeVersion: "18"') }, ["--image", "node=other"]);
    const plain = await deploy({ "a.airplane.ts": inCode('nodeVersion: "18"') });
    expect([own.spec.node.image, own.stderr, plain.code, plain.stderr]).toEqual([
      "own",
      "",
      0,
      expect.stringContaining("nodeVersion: not carried"),
    ]);
  });

  test("reads the short parameters of an old SDK", async () => {
    const sdk =
      "exports.default = { task: (config, baseFunc) => Object.assign(() => {}, { __airplane: { config, baseFunc } }) };";
    const files = {
      "package.json": "{}",
      "node_modules/airplane/index.js": sdk,
      "a.airplane.ts": inCode('parameters: { who: "shorttext" }'),
    };
    expect((await deploy(files)).spec.parameters).toEqual([{ slug: "who", type: "shorttext" }]);
  });

  test("takes a task out of a view's file", async () => {
    const before =
      'import { Table } from "@airplane/views";\nimport "./page.css";\nexport const page = airplane.view({ slug: "p" }, () => <Table />);\n';
    const { run, stderr } = await deploy({ "Page.airplane.tsx": inCode("", "[1, 2]", before), "page.css": "p {}" });
    expect([stderr, await run("Page.airplane.tsx")]).toEqual([
      "Page.airplane.tsx: warning: views are not carried over\n",
      "[1,2]",
    ]);
  });

  test("gives a workflow the longest timeout, and says so", async () => {
    const { spec, stderr } = await deploy({ "a.airplane.ts": inCode('runtime: "workflow"') });
    expect([spec.timeout, stderr]).toEqual([43_200, expect.stringContaining("the longest timeout, 12 hours")]);
  });

  test("carries Python's display and webhooks over, without the display's actions", async () => {
    const source = `import airplane
from airplane import config
@airplane.task(
    webhooks=[config.Webhook(slug="hook", require_airplane_token=True)],
    output_display=config.TableOutputDisplay(columns=[config.Column(label="A", accessor="a")], row_actions=[{"label": "Go", "href": "/"}]),
)
def a(): pass`;
    const { spec, stderr } = await deploy({ "a_airplane.py": source }, [], await withPythonSdk());
    expect([spec.webhooks, spec.outputDisplay]).toEqual([
      { hook: { requireAirplaneToken: true } },
      { type: "table", columns: [{ label: "A", accessor: "a" }] },
    ]);
    expect(stderr).toMatch(/^\S+ warning: outputDisplay.rowActions: not carried over[^\n]*\n$/);
  });

  test("with --keep-going takes what converts, lists the rest, and fails", async () => {
    const docker = "docker: {image: x}";
    const files = {
      "good.task.yaml": `slug: good\n${docker}`,
      "closed.task.yaml": `slug: closed\npermissions: []\n${docker}`,
      "closed.airplane.ts": inCode("restrictCallers: ['task']"),
      "timed.task.yaml": `slug: timed\nschedules: {a: {cron: daily}}\n${docker}`,
      "torn.task.yaml": "slug: [",
    };
    expect(await deploy(files)).toMatchObject({
      code: 1,
      names: [],
      stderr: expect.stringContaining("--keep-going applies the rest"),
    });
    const { code, names, stderr } = await deploy(files, ["--keep-going"]);
    expect([code, names]).toEqual([1, ["good"]]);
    expect(stderr.match(/^ {2}\S+$/gm).join("")).toBe(
      "  closed.airplane.ts  closed.task.yaml  timed.task.yaml  torn.task.yaml",
    );
  });
});

describe.concurrent("init", () => {
  test.each(Object.keys(STARTERS))("writes a %s task that passes strict validation", async (kind) => {
    const cwd = folder({});
    expect((await cli(["init", "my_task", "--kind", kind], { cwd })).stdout).toBe("my-task.yaml\n");
    expect((await cli(["validate", "--strict", "."], { cwd })).stdout).toBe("1 resource: 0 errors, 0 warnings\n");
    if (STARTERS[kind].flags) return;
    const { stdout } = await cli(["run", "--local", "my-task.yaml", "-p", 'name=Zoë "Z" \\'], { cwd });
    expect(JSON.parse(stdout)).toEqual({ greeting: 'Hello, Zoë "Z" \\' });
  });

  test("overwrites nothing, and refuses a name that no task can have", async () => {
    const cwd = folder({ "a.yaml": "mine" });
    const said = [(await cli(["init", "a"], { cwd })).stderr, (await cli(["init", "../A b"], { cwd })).stderr];
    expect(said).toEqual([
      expect.stringContaining("exists already"),
      expect.stringContaining("cannot be a task's name"),
    ]);
    expect(readFileSync(join(cwd, "a.yaml"), "utf8")).toBe("mine");
  });
});
