import { beforeAll, describe, expect, test } from "vitest";
import { useNamespace } from "../../harness/index.ts";
import { withPythonSdk } from "../../harness/python-sdk.ts";
import { folder } from "../../fixtures/folder.ts";

// What Airplane's pages on output, parameters and caching show, in tasks of our own.
const PROJECT = {
  "requirements.txt": "",
  "plain.task.yaml": "slug: plain\nnode: {entrypoint: plain.ts}",
  "plain.ts": 'export default async function () { return { id: 7, name: "seven" }; }',
  "output.airplane.ts": `import airplane from "airplane";
export const set = airplane.task({ slug: "set_twice" }, async () => { airplane.setOutput("first"); airplane.setOutput("second"); });
export const back = airplane.task({ slug: "file_back", parameters: { sheet: "upload" } }, async ({ sheet }) => {
  console.log(await sheet.text());
  return sheet;
});`,
  "params.airplane.ts": `import airplane from "airplane";
export const bucketsIn = airplane.task({ slug: "buckets", parameters: { region: "shorttext" } }, async ({ region }) => [region + "-logs"]);
export default airplane.task({
  slug: "js_params",
  parameters: {
    stage: { type: "shorttext", options: [{ label: "Live", value: "live" }, "test"] },
    tag: { type: "shorttext", validate: \`params.stage === "live" && !params.tag.startsWith("v") ? "Live tags start with v" : null;\` },
    reason: { type: "longtext", hidden: 'params.stage !== "test"' },
    hosts: { type: "shorttext", multi: true },
    bucket: { type: "shorttext", options: { slug: "buckets", params: { region: "{{params.stage}}" } } },
    key: { type: "configvar", regex: "EU_.*" },
    doc: "json",
  },
}, async ({ key, ...rest }) => ({ ...rest, key: [key.name, key.value] }));`,
  "params_airplane.py": `from typing import Annotated, List, Optional
import airplane, requests

@airplane.task()
def py_params(
    stage: Annotated[str, airplane.ParamConfig(options=[airplane.LabeledOption("Live", "live"), "test"])],
    tag: Annotated[str, airplane.ParamConfig(validate="params.stage === 'live' && !params.tag.startsWith('v') ? 'Live tags start with v' : null")],
    hosts: List[str],
    bucket: Annotated[str, airplane.ParamConfig(options=airplane.TaskOption(slug="buckets", params={"region": "live"}))],
    sheet: airplane.File,
    reason: Annotated[Optional[str], airplane.ParamConfig(hidden='params.stage !== "test"')],
):
    return [stage, tag, hosts, bucket, requests.get(sheet.url).text, reason]

@airplane.task()
def py_caller():
    ids = [airplane.execute("costly", {"word": "py"}, **more).id for more in ({}, {}, {"allow_cached_max_age": 0})]
    return [ids[0] == ids[1], ids[0] == ids[2]]
`,
  "cache.airplane.js": `import airplane from "airplane";
export const costly = airplane.task({ slug: "costly", allowCachedMaxAge: 600, parameters: { word: "shorttext" } }, async () => Math.random());
export const caller = airplane.task({ slug: "js_caller" }, async () => {
  const outputs = [];
  for (const options of [{}, {}, { allowCachedMaxAge: 0 }]) outputs.push((await airplane.execute("costly", { word: "js" }, options)).output);
  return [outputs[0] === outputs[1], outputs[0] === outputs[2]];
});`,
  "fetch.task.yaml": "slug: fetch\nshell: {entrypoint: fetch.sh}\nparameters: [{slug: sheet, type: upload}]",
  "fetch.sh": 'echo "airplane_output_set $(curl -sS "$(jq -r .url <<<"$PARAM_SHEET")" | jq -R .)"',
  "input.csv": "a,é",
};

describe.concurrent("a deployed project", () => {
  const namespace = useNamespace("project");
  const cwd = folder(PROJECT);
  const run = (line) => namespace.airstrip(["run", ...line.split(" ")], { cwd });

  beforeAll(async () => {
    const metadata = { name: "hosts", labels: { "airstrip.dev/config": "true" } };
    await namespace.objects.create({ apiVersion: "v1", kind: "ConfigMap", metadata, data: { EU_HOST: "eu.internal" } });
    const { code, stderr } = await namespace.airstrip(["deploy", cwd, "examples/airplane"], {
      env: await withPythonSdk(),
    });
    expect([code, stderr]).toEqual([0, ""]);
  });

  const release = "-p stage=live -p tag=v1 -p hosts=a -p hosts=b -p bucket=live-logs";
  test.each([
    ["plain", { id: 7, name: "seven" }],
    ["set_twice", "second"],
    [
      "capitals -p letter=A",
      [
        { country: "Albania", capital: "Tirana" },
        { country: "Austria", capital: "Vienna" },
      ],
    ],
    ["count_words -p text=one", { words: 1 }],
    ["days_between -p start=2020/02/28 -p end=2020-03-01", 2],
    [
      `js_params ${release} -p key=EU_HOST -p doc={"a":[null]}`,
      {
        stage: "live",
        tag: "v1",
        hosts: ["a", "b"],
        bucket: "live-logs",
        key: ["EU_HOST", "eu.internal"],
        doc: { a: [null] },
      },
    ],
    [`py_params ${release} -p sheet=input.csv`, ["live", "v1", ["a", "b"], "live-logs", "a,é", null]],
    ["fetch -p sheet=input.csv", "a,é"],
    [
      "file_back -p sheet=input.csv",
      { __airplaneType: "upload", id: expect.any(String), url: expect.stringContaining("input.csv") },
    ],
    ["js_caller", [true, false]],
    ["py_caller", [true, false]],
  ])("gives the documented result: %s", async (line, output) => {
    const { code, stdout, stderr } = await run(line);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual(output);
  });

  test.each([
    [`js_params ${release.replace("v1", "1")} -p key=EU_HOST -p doc=1`, "Live tags start with v"],
    [`py_params ${release.replace("v1", "1")} -p sheet=input.csv`, "Live tags start with v"],
    [
      `js_params ${release.replace("live-logs", "other")} -p key=EU_HOST -p doc=1`,
      '"other" is not one of the options: "live-logs"',
    ],
  ])("keeps its constraints: %s", async (line, message) => {
    expect(await run(line)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
  });
});
