import { randomBytes } from "node:crypto";
import { symlinkSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { checkManifests } from "../../../../operator/cli/files/check.ts";
import { Findings } from "../../../../operator/cli/files/findings.ts";
import { loadManifests } from "../../../../operator/cli/files/load.ts";
import { toYaml } from "../../../../operator/cli/files/print.ts";
import { parseYaml } from "../../../../operator/cli/files/yaml.ts";
import { taskFiles } from "../../../../operator/task/kind-of.ts";
import { sandbox } from "../../../fixtures/task.ts";
import { folder } from "../../../fixtures/folder.ts";

async function convert(files, options = {}) {
  const path = typeof files === "string" ? files : folder(files);
  const findings = new Findings();
  const manifests = await checkManifests(await loadManifests([path], findings, options), findings, sandbox);
  const said = findings
    .toString()
    .replace(/\S*\/case-\w+\//g, "")
    .split("\n")
    .filter(Boolean);
  return { said, value: manifests[0]?.value, spec: manifests[0]?.spec, name: manifests[0]?.name };
}

const DOCKER = "slug: my_task\ndocker: {image: busybox}\n";
const SHELL = "slug: my_task\nshell: {entrypoint: main.sh}\n";

describe("a task file", () => {
  test("keeps its fields, and gets its name from its slug", async () => {
    const { name, spec, said } = await convert({
      "a.task.yaml": `${SHELL}name: Mine\ntimeout: 60\ndescription:\n`,
      "main.sh": "echo hi\n",
    });
    expect({ name, spec, said }).toEqual({
      name: "my-task",
      spec: { name: "Mine", timeout: 60, shell: { entrypoint: "main.sh", source: "echo hi\n" } },
      said: [],
    });
  });

  test("means what its author typed", async () => {
    const { spec, said } = await convert({
      "a.task.yml": `slug: a
name: 2024
timeout: "60"
parameters:
  - &zip {slug: zip, type: shorttext, default: 01234, options: [01234, {label: 1.10, value: NO}], required: no}
  - {<<: *zip, slug: n}
  - {slug: id, type: integer, default: 9007199254740993}
  - {slug: doc, type: json, default: {a: 1.5, b: true}}
docker: {image: busybox, command: [sleep, 1.0], envVars: {PORT: 8080, ON: {value: true}}}
schedules: {daily: {cron: 0 0 * * *, paramValues: {zip: 01234}}}`,
    });
    const zip = {
      type: "shorttext",
      default: "01234",
      options: ["01234", { label: "1.10", value: "NO" }],
      required: false,
    };
    expect(said).toEqual([]);
    expect(spec).toMatchObject({
      name: "2024",
      timeout: 60,
      parameters: [zip, { ...zip, slug: "n" }, { default: "9007199254740993" }, { default: { a: 1.5, b: true } }],
      docker: { command: ["sleep", "1.0"], envVars: { PORT: "8080", ON: { value: "true" } } },
      schedules: { daily: { paramValues: { zip: "01234" } } },
    });
  });

  test("gives one manifest, whatever the order of its fields and the spelling of its defaults", async () => {
    const printed = async (text) => toYaml((await convert({ "a.task.yaml": text })).value);
    expect(
      await printed(
        `${DOCKER}parameters: [{slug: a, type: date, default: 2020/03/20}, {default: "7", slug: b, type: integer}]`,
      ),
    ).toBe(
      await printed(
        `parameters: [{slug: a, type: date, default: 2020-03-20}, {slug: b, type: integer, default: 7}]\n${DOCKER}`,
      ),
    );
  });

  test.each([
    ["[a, b]", { a: {}, b: {} }],
    ["{a: , b: {requireAirplaneToken: 'true'}}", { a: {}, b: { requireAirplaneToken: true } }],
    ["[{slug: a, requireAirplaneToken: true}]", { a: { requireAirplaneToken: true } }],
    ["[]", undefined],
  ])("has the webhooks %s carried over", async (written, webhooks) => {
    const { spec, said } = await convert({ "a.task.yaml": `${DOCKER}webhooks: ${written}` });
    expect([spec.webhooks, said]).toEqual([webhooks, []]);
  });

  test("has its pod patch become a podTemplate", async () => {
    const patch = "{containers: [{name: runner, resources: {limits: {cpu: 1}}}]}";
    const { spec } = await convert({ "a.task.yaml": `${DOCKER}runnerConfig: {k8sPodSpecPatch: {patch: ${patch}}}` });
    expect(spec.podTemplate).toEqual({ spec: { containers: [{ name: "task", resources: { limits: { cpu: 1 } } }] } });
  });

  test.each([
    [`${DOCKER}webhooks: [{}]`, "a.task.yaml:3:12: error: webhooks[0]: give the webhook a slug"],
    [`${DOCKER}runtime: workflow`, "a.task.yaml:3:1: warning: runtime: not carried over"],
    [`${DOCKER}timeuot: 5`, "a.task.yaml:3:1: error: timeuot: there is no such field; the nearest is timeout"],
    [`${DOCKER}schedules: {a: {cron: daily}}`, 'a.task.yaml:3:17: error: schedules.a.cron: "daily" does not have five'],
    [DOCKER.replace("my_task", "My Task"), 'a.task.yaml:1:1: error: slug: "My Task" is not a slug'],
    ["docker: {image: busybox}", "a.task.yaml:1:1: error: slug: give the task a slug"],
    ["slug: a", "a.task.yaml:1:1: error: a task needs exactly one of"],
    [SHELL, "a.task.yaml:2:9: error: shell.entrypoint: there is no file"],
    ["# nothing\n", "a.task.yaml: error: it is empty"],
  ])("is told what is wrong or left behind (%#)", async (text, start) => {
    const { said } = await convert({ "a.task.yaml": text });
    expect(said.map((line) => line.slice(0, start.length))).toEqual([start]);
  });

  test.each([
    "permissions: {executers: {groups: [admins]}}",
    "restrictCallers: [task]",
    "defaultRunPermissions: task-participants",
  ])("loses %s only when the user says so", async (field) => {
    const files = { "a.task.yaml": DOCKER + field };
    expect((await convert(files)).said).toEqual([
      expect.stringMatching(/error: .*restricts access.*--drop-restrictions/),
    ]);
    expect((await convert(files, { dropRestrictions: true })).said).toEqual([
      expect.stringMatching(/warning: .*not carried over/),
    ]);
  });

  test("keeps requireRequests and allowSelfApprovals, of which the second alone restricts nothing", async () => {
    const both = await convert({ "a.task.yaml": `${DOCKER}requireRequests: true\nallowSelfApprovals: false` });
    expect(both).toMatchObject({ said: [], spec: { requireRequests: true, allowSelfApprovals: false } });
    const alone = await convert({ "a.task.yaml": `${DOCKER}allowSelfApprovals: false` });
    expect([alone.said, alone.spec.requireRequests]).toEqual([[], undefined]);
  });

  test("needs no word about fields that restrict nothing", async () => {
    const open = "permissions: team_access\nrequireRequests: false\nallowSelfApprovals: true\nrestrictCallers: []";
    expect((await convert({ "a.task.yaml": DOCKER + open })).said).toEqual([]);
  });
});

describe("a script carries", () => {
  test("the files that it names, and nothing else", async () => {
    const path = folder({
      "outside.sh": "",
      "task/a.task.yaml": SHELL,
      "task/main.sh":
        '. "$(dirname "$0")/lib/one.sh"\n. ./.env\n. ../outside.sh\ncat data/*.csv "my notes.txt" link.txt',
      "task/lib/one.sh": 'cat "$DIR/two.bin"',
      "task/lib/two.bin": Buffer.of(0, 255),
      "task/lib/unused.sh": "",
      "task/data/a.csv": "a\r\n",
      "task/data/.secret": "",
      "task/my notes.txt": "",
      "task/credentials.json": "",
      "task/.env": "",
    });
    symlinkSync(`${path}/outside.sh`, `${path}/task/link.txt`);
    const { spec, said } = await convert(path);
    const files = taskFiles(spec);
    expect([...files.keys()]).toEqual(["data/a.csv", "lib/one.sh", "lib/two.bin", "main.sh", "my notes.txt"]);
    expect([files.get("lib/two.bin").data, `${files.get("data/a.csv").data}`]).toEqual([Buffer.of(0, 255), "a\r\n"]);
    expect(said.map((line) => /(\S+) is not carried over/.exec(line)[1])).toEqual([
      ".env",
      "../outside.sh",
      "link.txt",
    ]);
  });

  test.each([Buffer.from("\ufeffecho é\r\n"), Buffer.from("\ufeffecho é\r\n", "utf16le")])(
    "plain UTF-8 with LF (%#)",
    async (script) => {
      expect((await convert({ "a.task.yaml": SHELL, "main.sh": script })).spec.shell.source).toBe("echo é\n");
    },
  );

  test("its own bytes, with a warning, if it is in a legacy encoding", async () => {
    const script = Buffer.from("echo é\n", "latin1");
    const { spec, said } = await convert({ "a.task.yaml": SHELL, "main.sh": script });
    expect([taskFiles(spec).get("main.sh").data, said]).toEqual([
      script,
      [expect.stringContaining("main.sh is not UTF-8")],
    ]);
  });

  test("no more than a Task can hold", async () => {
    const { said } = await convert({
      "a.task.yaml": SHELL,
      "main.sh": "cat big.bin",
      "big.bin": randomBytes(800 * 1024),
    });
    expect(said).toEqual([
      expect.stringMatching(/error: .*a Task holds 716,800 bytes; build it into an image.*big.bin/),
    ]);
  });
});

test("printed text stays the same text for kubectl and for YAML 1.2", () => {
  const words = fc.constantFrom(
    "NO",
    "y",
    "01234",
    "0o17",
    "1e3",
    "1_000",
    "10:30",
    "2020-03-20",
    "~",
    "<<",
    "=",
    "\n",
    " ",
    "\t",
    "\u2028",
    "\u0085",
    "#",
    "a",
  );
  const property = fc.property(fc.string({ unit: words, maxLength: 4 }), (text) => {
    const value = { [text]: text };
    const printed = toYaml(value);
    expect([parse(printed), parseYaml("", printed)[0].asKubectl().value]).toEqual([value, value]);
    expect(printed).not.toMatch(/[\u2028\u0085]/);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});
