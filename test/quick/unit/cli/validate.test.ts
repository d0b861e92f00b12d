import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkManifests } from "../../../../operator/cli/files/check.ts";
import { Findings } from "../../../../operator/cli/files/findings.ts";
import { loadManifests } from "../../../../operator/cli/files/load.ts";
import { sandbox } from "../../../fixtures/task.ts";
import { folder } from "../../../fixtures/folder.ts";

const TASK = `apiVersion: airstrip.dev/v1alpha1
kind: Task
metadata: {name: greet}
spec:
  description:
  parameters:
    - {slug: name, type: shorttext}
    - {slug: count, type: integer, default: 1, validate: "params.count > 3 && 'Zu häufig'"}
  docker: {image: "busybox:1.37", command: "echo {{params.name}}"}
`;
const run = (rest) => `apiVersion: airstrip.dev/v1alpha1
kind: TaskRun
metadata: {name: greet-1}
spec:
  taskRef: {name: greet}
${rest}
`;

async function validate(files) {
  const path = folder(files);
  const findings = new Findings();
  await checkManifests(await loadManifests([path], findings), findings, sandbox);
  return findings.toString().replaceAll(`${path}/`, "").split("\n").filter(Boolean);
}

test("a run is checked against a task in another file, with line and column", async () => {
  expect(await validate({ "task.yaml": TASK, "runs/a.yml": run("  params:\n    nmae: Ada\n    count: many") })).toEqual(
    [
      "runs/a.yml:6:3: error: spec.params.name: it is required; give a value of type shorttext",
      "runs/a.yml:7:5: error: spec.params.nmae: there is no such parameter; the nearest is name",
      'runs/a.yml:8:5: error: spec.params.count: "many" is not an integer',
    ],
  );
});

test.each([
  ["NO", "false is a boolean"],
  ["01234", "668 is a number"],
  ["1_000", "1000 is a number"],
  ["1e3", "1000 is a number"],
  ["2020-03-20", undefined],
  ["10:30", undefined],
  ['"NO"', undefined],
])("%s is read as kubectl reads it", async (value, problem) => {
  const found = await validate({ "a.yaml": `${TASK}---\n${run(`  params:\n    name: ${value}`)}` });
  expect(found).toEqual(problem ? [expect.stringContaining(problem)] : []);
});

test.each([
  [
    TASK.replace("parameters", "paramters"),
    "a.yaml:6:3: error: spec.paramters: there is no such field; the nearest is parameters",
  ],
  [
    TASK.replace("shorttext", "string"),
    'a.yaml:7:20: error: spec.parameters[0].type: "string" is not one of shorttext',
  ],
  [
    TASK.replace("slug: name", "slug: n"),
    "a.yaml:7:8: error: spec.parameters[0].slug: YAML reads this as the boolean false",
  ],
  [TASK.replace("default: 1", "default: x"), 'a.yaml:8:36: error: spec.parameters[1].default: "x" is not an integer'],
  [TASK.replace("name: greet", "name: Greet"), "a.yaml:3:12: error: metadata.name: a name has only lower-case"],
  [TASK.replace("v1alpha1", "v1"), 'a.yaml:1:1: error: apiVersion: "airstrip.dev/v1" is not one of'],
  [
    TASK.replace('"echo {{params.name}}"', "{{params.name}} "),
    "a.yaml:9:44: error: YAML reads a value that begins with {{ as a map",
  ],
  [["```yaml", TASK, "```"].join("\n"), "a.yaml:1:1: error: invalid YAML: this line is a Markdown fence"],
  [TASK.replace("kind: ", "kind:\u00a0"), "a.yaml:2:1: error: invalid YAML: this line has a no-break space"],
  [`${TASK}  docker: {}\n`, "a.yaml:10:3: error: invalid YAML: Map keys must be unique"],
  [`${TASK}---\n${TASK}`, "a.yaml:14:1: error: spec.slug: the task at a.yaml:1:1 has the slug greet too"],
  [
    `${TASK}  schedules: {daily: {cron: 0 0 * * *}}\n`,
    "a.yaml:10:15: error: spec.schedules.daily.paramValues.name: it is required",
  ],
  [
    `${TASK}  timeout: 5\n---\n${run("  timeout: 9")}`,
    "a.yaml:17:3: error: spec.timeout: 9 s is longer than the task's 5 s",
  ],
  [run(""), "a.yaml:5:3: warning: spec.taskRef: no valid Task named greet"],
  [Buffer.from(TASK, "latin1"), "a.yaml:8: error: this line is not UTF-8"],
])("a fault is found where it stands (%#)", async (text, start) => {
  expect((await validate({ "a.yaml": text })).map((line) => line.slice(0, start.length))).toContain(start);
});

test("nothing is held against a value that only the cluster can judge", async () => {
  const task = TASK.replace(
    "{slug: name, type: shorttext}",
    `{slug: name, type: integer, secret: true, validate: "params.name < 5 && 'Too few'"}
    - {slug: c, type: configvar, regex: K, default: K, validate: "!params.c.value.length && 'Empty'"}
    - {slug: d, type: boolean, hidden: "env.slug !== 'prod'"}`,
  );
  const from = "  paramsFrom: {name: {secretKeyRef: {name: s, key: k}}}";
  expect(await validate({ "a.yaml": `${task}---\n${run(from)}` })).toEqual([]);
});

describe("a file reads the same", () => {
  const text = `---\n# nothing\n---\n${TASK}---\n---\nkind: ConfigMap\napiVersion: v1\n---\n${run("  params: {name: a, count: 4}")}`;
  test.each([
    ["as it is", text],
    ["with a byte-order mark", `\ufeff${text}`],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["in UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["in UTF-16BE with no mark", Buffer.from(text, "utf16le").swap16()],
  ])("%s", async (_, content) => {
    expect(await validate({ "a.yaml": content, "chart/b.yaml": "{{ if x }}: [" })).toEqual([
      "a.yaml:23:21: error: spec.params.count: Zu häufig",
    ]);
  });
});

test("the editor schema describes parameters and refuses unknown fields", () => {
  const { spec } = JSON.parse(readFileSync("schemas/task_v1alpha1.json", "utf8")).properties;
  expect(spec.additionalProperties).toBe(false);
  expect(spec.properties.parameters.items.properties.type.enum).toHaveLength(11);
});

test("a runbook's references and its run's values are checked", async () => {
  const book = readFileSync(new URL("../../../../examples/runbook.yaml", import.meta.url), "utf8");
  const start = `apiVersion: airstrip.dev/v1alpha1
kind: RunbookRun
metadata: {name: once}
spec: {runbookRef: {name: give-credit}, params: {search: ada, amount: lots}}`;
  const report = String(
    await validate({ "book.yaml": book.replace("pick.output", "summary.output"), "run.yaml": start }),
  );
  expect(report).toMatch(/book.yaml:\d+.*queryArgs.id: it reads summary, but a block sees only those before it/);
  expect(report).toMatch(/run.yaml:4.*"lots" is not an integer/);
});
