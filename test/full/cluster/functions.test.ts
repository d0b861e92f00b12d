// What Airplane documents for code tasks, with its own SDKs, in the default images and under the restricted level.
import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { useNamespace } from "../../harness/index.ts";
import { createUser, useServer } from "../../harness/server.ts";

const ns = useNamespace("functions", { "pod-security.kubernetes.io/enforce": "restricted" });
const anyone = useServer();

async function outputOf(name, taskSpec, params) {
  const { status } = await ns.run(name, { taskSpec, params });
  expect(status.phase, await ns.describe(name)).toBe("Succeeded");
  return status.output;
}

const parameters = [
  { slug: "email", type: "shorttext" },
  { slug: "tags", type: "shorttext", multi: true },
  { slug: "day", type: "date" },
  { slug: "at", type: "datetime" },
  { slug: "extra", type: "json" },
  { slug: "region", type: "configvar", options: ["REGION"] },
  { slug: "note", type: "longtext", required: false },
];
const params = {
  email: "zoë@example.com",
  tags: ["a", "b c"],
  day: "2024-02-29",
  at: "2024-02-29T07:02:00+01:00",
  extra: { n: [1, null] },
  region: "REGION",
};

async function withEveryType(name, kind) {
  const metadata = { name: "config", labels: { "airstrip.dev/config": "true" } };
  await ns.objects.apply({ apiVersion: "v1", kind: "ConfigMap", metadata, data: { REGION: "eu" } });
  return outputOf(name, { parameters, ...kind }, params);
}

describe.concurrent("node", () => {
  test("setOutput replaces, appendOutput adds, and both take paths", async () => {
    const source = `import airplane from "airplane";
      export default async function () {
        airplane.setOutput("first");
        airplane.setOutput({ rows: [] });
        for (const id of [1, 2]) airplane.appendOutput({ id }, "rows");
        airplane.setOutput(true, "rows", 1, "is last");
      }`;
    expect(await outputOf("node-sdk", { node: { source } })).toEqual({ rows: [{ id: 1 }, { id: 2, "is last": true }] });
  });

  test("airplane.task gets its parameters in their own types", async () => {
    const source = `import airplane from "airplane";
      export default airplane.task(
        { slug: "typed", allowCachedMaxAge: 600, parameters: { day: "date", at: "datetime", tags: { type: "shorttext", multi: true } } },
        async (p: any) => [p.email, p.tags, p.day.getUTCDate(), p.at.getUTCHours(), p.extra, p.region.value, "note" in p],
      );`;
    expect(await withEveryType("node-task", { node: { source } })).toEqual([
      params.email,
      params.tags,
      29,
      6,
      params.extra,
      "eu",
      false,
    ]);
  });

  test("a throw is the run's message, even when the output is an array", async () => {
    const source = `import { appendOutput } from "airplane";
      export default () => { appendOutput(1); throw new Error("no such\\nuser") }`;
    const { status } = await ns.run("node-throws", { taskSpec: { node: { source } } });
    expect(status).toMatchObject({
      reason: "Error",
      exitCode: 1,
      output: [1],
      message: "The task failed: no such user.",
    });
  });
});

describe.concurrent("python", () => {
  test("set_output and append_output work, in chunks too", async () => {
    const source = `import airplane
def main(params):
    airplane.set_output("é😀" * 4000, "long")
    airplane.append_output({"id": 1}, "rows")`;
    expect(await outputOf("python-sdk", { python: { source } })).toEqual({
      long: "é😀".repeat(4000),
      rows: [{ id: 1 }],
    });
  });

  test("@airplane.task gets its parameters in their own types", async () => {
    const source = `import datetime
from typing import List, Optional
import airplane

@airplane.task(allow_cached_max_age=600)
def typed(email: str, tags: List[str], day: datetime.date, at: datetime.datetime, extra: airplane.JSON,
          region: airplane.ConfigVar, note: Optional[str]):
    return [email, tags, day.day, at.hour, extra, region.value, note]`;
    expect(await withEveryType("python-task", { python: { source } })).toEqual([
      params.email,
      params.tags,
      29,
      6,
      params.extra,
      "eu",
      null,
    ]);
  });

  test("requirements.txt is installed first, and a failure says so", async () => {
    const info = "tiny-1.dist-info";
    const members = {
      "tiny.py": "ANSWER = 42",
      [`${info}/METADATA`]: "Metadata-Version: 2.1\nName: tiny\nVersion: 1\n",
      [`${info}/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
      [`${info}/RECORD`]: "",
    };
    const zip = `import json, sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w") as wheel:
    for name, text in json.load(sys.stdin).items(): wheel.writestr(name, text)`;
    const base64 = execFileSync("python3", ["-c", zip], { input: JSON.stringify(members) }).toString("base64");
    const task = (requirement) => ({
      python: {
        entrypoint: "run.py",
        files: {
          "run.py": "import tiny\ndef main(params):\n    return tiny.ANSWER",
          "requirements.txt": `--no-index\n--find-links wheels\n${requirement}\n`,
          "wheels/tiny-1-py3-none-any.whl": { base64 },
        },
      },
    });
    const failing = ns.run("python-pip-fails", { taskSpec: task("tiny==2") });
    expect(await outputOf("python-pip", task("tiny==1"))).toBe(42);
    expect((await failing).status.message).toMatch(/packages could not be installed: .*tiny==2/);
  });
});

test.concurrent("shell has bash, curl and jq, and gets lists and JSON as JSON text", async () => {
  const source = `[[ $(curl --version) ]] && echo "airplane_output_set $(jq -c '[$tags, .n, env.PARAM_AT]' --argjson tags "$PARAM_TAGS" <<<"$PARAM_EXTRA")"`;
  expect(await withEveryType("shell-tools", { shell: { source } })).toEqual([
    params.tags,
    [1, null],
    "2024-02-29T06:02:00.000Z",
  ]);
});

test.concurrent("a file parameter can be read in each kind, and returned", async () => {
  const admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  const here = `namespaces/${ns.name}`;
  const { id, writeUrl } = (await admin.post(`${here}/uploads`, { name: "note.txt", bytes: 5 })).json;
  await anyone.send("PUT", writeUrl, "café");
  const sources = {
    shell: `echo "airplane_output_set [\\"$(curl -s "$(jq -r .url <<<"$PARAM_NOTE")")\\", $PARAM_NOTE]"`,
    node: `import airplane from "airplane";
      export default airplane.task({ slug: "x", parameters: { note: "upload" } }, async ({ note }) => [await note.text(), note]);`,
    python: `import airplane, requests
@airplane.task()
def read(note: airplane.File):
    return [requests.get(note.url).content.decode(), note]`,
  };
  const check = async ([kind, source]) => {
    const taskSpec = { parameters: [{ slug: "note", type: "upload" }], [kind]: { source } };
    expect(await outputOf(`${kind}-file`, taskSpec, { note: id })).toMatchObject([
      "café",
      { __airplaneType: "upload", id },
    ]);
    expect((await admin.get(`${here}/runs/${kind}-file/files/${id}`)).json.name).toBe("note.txt");
  };
  await Promise.all(Object.entries(sources).map(check));
});
