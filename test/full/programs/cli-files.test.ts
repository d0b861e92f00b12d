import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { startApi } from "../../harness/mock-api.ts";
import { attempt } from "../../harness/process.ts";
import { withPythonSdk } from "../../harness/python-sdk.ts";
import { cli, folder } from "../../fixtures/cli.ts";

const RUN = "{apiVersion: airstrip.dev/v1alpha1, kind: TaskRun, metadata: {name: a}, spec: {taskRef: {name: a}}}";
const DRY_RUN = ["deploy", "--dry-run", "--no-pin", "-o", "yaml"];

let python;
beforeAll(async () => void (python = await withPythonSdk()));

async function convert(files, env) {
  const { code, stdout, stderr } = await cli([...DRY_RUN, "."], { cwd: folder(files), env });
  return { code, stderr, specs: parseAllDocuments(stdout).map((document) => document.toJS().spec) };
}

test.concurrent.each([
  [["-"], "{slug: a, docker: {image: busybox}}", 0, "1 resource: 0 errors, 0 warnings"],
  [["-"], RUN, 0, "0 errors, 1 warning"],
  [["-", "--strict"], RUN, 1, "0 errors, 1 warning"],
  [["-"], "a: 1", 1, "there is no task or run in -"],
  [["absent.yaml"], "", 1, "absent.yaml: error: there is no such file"],
])("validate %j gives its exit code (%#)", async (args, input, code, text) => {
  const result = await cli(["validate", ...args], { input });
  expect([result.code, result.stdout + result.stderr]).toEqual([code, expect.stringContaining(text)]);
});

describe.concurrent("deploy --dry-run", () => {
  test("prints the same from any folder, and says when kubectl apply would refuse", async () => {
    const files = {
      "b.task.yaml": "slug: b\nshell: {entrypoint: main.sh}",
      "main.sh": "cat big.bin",
      "big.bin": randomBytes(300 * 1024),
      "z/package.json": "{}",
      "z/node_modules/one/index.js": "module.exports = 1;",
      "z/a.airplane.js": 'const { task } = require("airplane"); exports.a = task({ slug: "a" }, () => require("one"));',
    };
    const [one, other] = await Promise.all([
      cli([...DRY_RUN, "."], { cwd: folder(files) }),
      cli([...DRY_RUN, folder(files)]),
    ]);
    expect(one).toMatchObject({ code: 0, stderr: expect.stringMatching(/^b.task.yaml.*use --server-side.*\n$/) });
    expect(one.stdout === other.stdout).toBe(true);
    expect(parseAllDocuments(one.stdout).map((document) => document.toJS().metadata)).toEqual([
      { name: "a" },
      { name: "b" },
    ]);
  });

  test("reads a TypeScript definition, with the project's variables", async () => {
    const { specs, stderr } = await convert({
      "airplane.yaml": "javascript:\n  nodeVersion: '18'\n  envVars: {PORT: 80, A: project}",
      "page.airplane.tsx": "export default airplane.view({ slug: 'page' }, () => <p />);",
      "a.airplane.ts": `import airplane from "airplane";
export default airplane.task({
  slug: "report",
  parameters: { user_name: "shorttext", day: { type: "date", default: new Date("2020-03-20"), required: false } },
  envVars: { A: { config: "KEY" } },
  schedules: { daily: { cron: "0 0 * * *", paramValues: { user_name: "Ada" } } },
}, async () => 1);`,
    });
    expect(specs).toMatchObject([
      {
        name: "Report",
        parameters: [
          { slug: "user_name", type: "shorttext" },
          { slug: "day", default: "2020-03-20", required: false },
        ],
        schedules: { daily: { paramValues: { user_name: "Ada" } } },
        node: {
          entrypoint: "a.airplane.mjs",
          entrypointFunc: "default",
          envVars: { PORT: "80", A: { config: "KEY" } },
        },
      },
    ]);
    expect(stderr).toMatch(
      /^airplane.yaml:2:3: warning: javascript.nodeVersion: not carried.*\npage.airplane.tsx: warning: views/,
    );
  });

  test("reads a Python definition, though its requirements are not installed", async () => {
    const { specs, stderr } = await convert(
      {
        "requirements.txt": "not-installed-here==1\n",
        "jobs/a_airplane.py": `import airplane
from not_installed_here.client import Client
client = Client()

@airplane.task(env_vars=[airplane.EnvVar(name="A", config_var_name="KEY")], schedules=[airplane.Schedule(slug="daily", cron="0 0 * * *")])
def report(order_id: int = 9007199254740993):
    """Makes the report.

    Args:
        order_id: Which order
    """
`,
      },
      python,
    );
    expect(stderr).toBe("");
    expect(specs).toMatchObject([
      {
        description: "Makes the report.",
        parameters: [{ slug: "order_id", type: "integer", description: "Which order", default: "9007199254740993" }],
        schedules: { daily: { cron: "0 0 * * *" } },
        python: { entrypoint: "jobs/a_airplane.py", entrypointFunc: "report", envVars: { A: { config: "KEY" } } },
      },
    ]);
    expect(Object.keys(specs[0].python.files)).toEqual(["jobs/a_airplane.py", "requirements.txt"]);
  });

  test.each([
    [
      "a.airplane.ts",
      '\nimport pad from "absent-package"; pad();',
      /^a.airplane.ts:2:17: error: Could not resolve "absent-package"; run npm install/,
    ],
    ["a.airplane.js", 'throw new Error("no key")', /could not be loaded to read its tasks: Error: no key/],
    ["a.airplane.js", "export default () => 1", /it defines no task/],
    ["a_airplane.py", "def broken(:", /SyntaxError.*line 1/],
    [
      "a.airplane.js",
      'export default require("airplane").task({\nslug: "a", restrictCallers: ["task"] }, () => 1)',
      /^a.airplane.js:2: error: restrictCallers: it restricts/,
    ],
  ])("prints nothing when %s is at fault (%#)", async (name, text, message) => {
    expect(await convert({ [name]: text, "b.task.yaml": "{slug: b, docker: {image: busybox}}" })).toEqual({
      code: 1,
      specs: [],
      stderr: expect.stringMatching(message),
    });
  });
});

test.concurrent.each([
  ["airstrip de", "describe deploy decode"],
  ["airstrip list r", "runs runbooks"],
  ["airstrip run --loc", "--local"],
  ["airstrip run greet -o ", "table json yaml csv"],
  ["airstrip run ", ""],
])("bash completes %j", async (line, words) => {
  const script = `airstrip() { "${process.execPath}" dist/airstrip.js "$@"; }
    source <(airstrip completion bash); COMP_LINE=$1 COMP_POINT=\${#1} _airstrip; echo "\${COMPREPLY[*]}"`;
  expect(await attempt("bash", ["-c", script, "bash", line], { env: { KUBECONFIG: `${folder({})}/none` } })).toEqual({
    code: 0,
    stdout: `${words}\n`,
    stderr: "",
  });
});

test("completion gives up on a cluster that does not answer", async () => {
  const { url, requests, close } = await startApi(() => undefined);
  onTestFinished(close);
  const config = {
    clusters: [{ name: "silent", cluster: { server: url, "insecure-skip-tls-verify": true } }],
    contexts: [{ name: "silent", context: { cluster: "silent" } }],
    "current-context": "silent",
  };
  const env = { KUBECONFIG: `${folder({ config: JSON.stringify(config) })}/config` };
  expect(await cli(["__complete", "--", "run", ""], { env })).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(requests).toHaveLength(1);
});

test("a command that needs a cluster says when there is none", async () => {
  expect(await cli(["list"])).toMatchObject({ code: 1, stderr: expect.stringContaining("no cluster configured") });
});
