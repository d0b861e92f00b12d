import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { DEFAULT_IMAGE } from "../../../operator/cli/airplane/pin.ts";
import { checkout } from "../../harness/paths.ts";
import { run } from "../../harness/process.ts";
import { startIndex, uvFolder } from "../../harness/python-index.ts";
import { launch } from "../../fixtures/launch.ts";
import { cli, folder } from "../../fixtures/cli.ts";

const paths = {};
beforeAll(async () => {
  // One with nothing but pip in it, whatever this machine's Python has.
  const venv = folder({});
  await run("python3", ["-m", "venv", venv]);
  paths.pip = `${venv}/bin:/usr/bin:/bin`;
  paths.uv = `${await uvFolder()}:${paths.pip}`;
});

async function indexFor({ onTestFinished }) {
  const index = await startIndex();
  onTestFinished(() => index.close());
  return index;
}
const block = (...dependencies) => `# /// script\n# dependencies = ${JSON.stringify(dependencies)}\n# ///\n`;
const SIX = "def main(params):\n    import six\n    return six.__version__\n";
const runWith = (tool, index, python) =>
  launch(
    { python: { ...python, envVars: { PIP_INDEX_URL: index.url } } },
    // Without this machine's own pip.conf.
    { env: { PATH: paths[tool], PIP_CONFIG_FILE: "/dev/null" } },
  );
const agentsOf = (index) => [...new Set(index.requests.map(({ headers }) => headers["user-agent"][0].split("/")[0]))];

describe.for(["uv", "pip"])("with %s", { concurrent: true }, (tool) => {
  test("a script's block and requirements.txt are both installed, for commands and python -m too", async (context) => {
    const index = await indexFor(context);
    const source = `${block("cowsay")}import subprocess, sys, six, dateutil
def main(params):
    commands = ["cowsay"], [sys.executable, "-m", "cowsay"]
    return [six.__version__, *(subprocess.run([*one, "-t", "moo"], capture_output=True).returncode for one in commands)]`;
    // As PowerShell's > saves it.
    const base64 = Buffer.from("\ufeff# Dates\r\npython-dateutil\r\nsix<1.17  # old\r\n", "utf16le").toString("base64");
    const { output } = await runWith(tool, index, {
      entrypoint: "a.py",
      files: { "a.py": source, "requirements.txt": { base64 } },
    });
    expect([output, agentsOf(index)]).toEqual(['["1.16.0",0,0]', [tool]]);
  });

  test("a failure names the package", async (context) => {
    const { closing } = await runWith(tool, await indexFor(context), { source: block("six", "cowsay==99") + SIX });
    expect(closing.error).toMatch(/^the task's packages could not be installed: .*cowsay==99/);
  });

  test("what deploy pinned is what runs, once a newer version is out, and only with the same bytes", async (context) => {
    const index = await indexFor(context);
    index.withheld.add("six-1.17.0-py2.py3-none-any.whl");
    const cwd = folder({
      "a.task.yaml": `slug: a\npython: {entrypoint: a.py, envVars: {PIP_INDEX_URL: "${index.url}"}}`,
      "a.py": block("python-dateutil") + SIX,
      "requirements.txt": "airplanesdk\n",
    });
    const { stdout, stderr } = await cli(["deploy", "--dry-run", "-o", "yaml", "."], {
      cwd,
      env: { PATH: paths.uv, PIP_INDEX_URL: "", UV_NO_CACHE: "1" },
    });
    const { python } = parse(stdout).spec;
    const pins = python.files["requirements.airstrip.txt"];
    expect([stderr, pins.match(/^\S+/gm)]).toEqual(["", ["python-dateutil==2.9.0.post0", "six==1.16.0"]]);
    index.withheld.clear();
    expect((await runWith(tool, index, python)).output).toBe('"1.16.0"');
    const files = {
      ...python.files,
      "requirements.airstrip.txt": pins.replace(/(six.*\s+--hash=sha256:)\w+/, `$1${"0".repeat(64)}`),
    };
    expect((await runWith(tool, index, { ...python, files })).closing.error).toMatch(/hash.*six==1\.16\.0/i);
  });
});

describe.concurrent("a python task", () => {
  test("fetches nothing that its image has, and nothing at all in an image of its own unless it asks", async (context) => {
    const index = await indexFor(context);
    const has = await runWith("uv", index, { source: `${block("pip>=20")}def main(): return 1` });
    const own = await runWith("uv", index, { image: "mine", source: block("six") + SIX });
    expect([has.output, own.closing.error, index.requests]).toEqual([
      "1",
      expect.stringContaining("No module named 'six'"),
      [],
    ]);
    expect(
      (await runWith("uv", index, { image: "mine", installPackages: true, source: block("pip", "six") + SIX })).output,
    ).toBe('"1.17.0"');
  });

  test("is installed by pip where a setting of pip's would be lost on uv", async (context) => {
    const index = await indexFor(context);
    const config = join(folder({ "pip.conf": `[global]\nindex-url = ${index.url}\n` }), "pip.conf");
    const envVars = { PIP_CONFIG_FILE: config, UV_OFFLINE: "1" };
    const { output } = await launch({ python: { source: block("six") + SIX, envVars } }, { env: { PATH: paths.uv } });
    expect([output, agentsOf(index)]).toEqual(['"1.17.0"', ["pip"]]);
  });

  test("is told when it asks for another Python", async () => {
    const source = '# /// script\n# requires-python = ">=4"\n# ///\ndef main(): return 1';
    expect((await launch({ python: { source } }, { env: { PATH: paths.pip } })).lines[0]).toMatch(
      /asks for Python >=4, and this is 3\./,
    );
  });
});

test.concurrent.for([
  ["there is no uv", "pip", "six", "", "that takes uv"],
  ["a package does not exist", "uv", "absent", "", "absent was not found"],
  [
    "one comes from Git",
    "uv",
    "a @ git+https://me:hush@example.test/a",
    "",
    "a @ git+https://example.test/a is not from an index",
  ],
  [
    "the index is a secret",
    "uv",
    "six",
    ", envVars: {PIP_EXTRA_INDEX_URL: {config: INDEX}}",
    "only the cluster knows the task's PIP_EXTRA_INDEX_URL",
  ],
])("deploy says why it cannot pin when %s, and goes on", async ([, tool, line, more, said], context) => {
  const cwd = folder({
    "a.task.yaml": `slug: a\npython: {entrypoint: a.py${more}}`,
    "a.py": SIX,
    "requirements.txt": line,
  });
  const env = {
    PATH: paths[tool],
    PIP_INDEX_URL: (await indexFor(context)).url,
    PIP_EXTRA_INDEX_URL: "",
    UV_NO_CACHE: "1",
  };
  const { code, stderr } = await cli(["deploy", "--dry-run", "."], { cwd, env });
  expect([code, stderr]).toEqual([0, expect.stringContaining(said)]);
});

test("deploy pins for the Python and the SDK that the Dockerfile ships", () => {
  const dockerfile = readFileSync(join(checkout, "Dockerfile"), "utf8");
  expect({ python: /python:([\d.]+)/.exec(dockerfile)[1], sdk: /airplanesdk==([\d.]+)/.exec(dockerfile)[1] }).toEqual(
    DEFAULT_IMAGE,
  );
});
