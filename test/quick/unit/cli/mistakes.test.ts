// What a newcomer gets wrong, and what `validate` says of it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkManifests } from "../../../../operator/cli/files/check.ts";
import { Findings } from "../../../../operator/cli/files/findings.ts";
import { loadManifests } from "../../../../operator/cli/files/load.ts";
import { parseYaml } from "../../../../operator/cli/files/yaml.ts";
import { nearest } from "../../../../operator/params/nearest.ts";
import { readScriptBlock } from "../../../../operator/task/script-block.ts";
import { checkout } from "../../../harness/paths.ts";
import { sandbox } from "../../../fixtures/task.ts";
import { folder } from "../../../fixtures/folder.ts";

async function saidOf(paths) {
  const findings = new Findings();
  await checkManifests(await loadManifests(paths, findings), findings, sandbox);
  return findings.toString().replaceAll(/^\S+ /gm, "").split("\n").filter(Boolean);
}
const object = (kind, name, spec) =>
  JSON.stringify({ apiVersion: "airstrip.dev/v1alpha1", kind, metadata: { name }, spec }, null, 1);
const validate = (...objects) => saidOf([folder({ "a.yaml": objects.join("\n---\n") })]);
const task = (spec) => validate(object("Task", "a", spec));
const user = { slug: "user", type: "shorttext" };
const shell = { source: "true" };

test("the examples raise no alarm, alone or together", async () => {
  const names = readdirSync(join(checkout, "examples")).filter((file) => file.endsWith(".yaml"));
  const files = [...names, "airplane/count_words.task.yaml"].map((name) => join(checkout, "examples", name));
  for (const file of files) expect([file, await saidOf([file])]).toEqual([file, []]);
  expect(await saidOf(files)).toEqual([]);
});

describe("a script", () => {
  const said = (source, more = {}) => task({ parameters: [user], shell: { source, ...more } });

  test("is warned of a template, and of each variable that no parameter sets", async () => {
    expect(await said('echo "{{params.user}} $PARAM_USR ${PARAM_user} ${PARAM_OTHER:-x} $PARAM_USER"')).toEqual([
      'warning: spec.shell.source: a script is never templated, so {{params.user}} stays as it is; write "$PARAM_USER"',
      "warning: spec.shell.source: $PARAM_USR is never set; the nearest is $PARAM_USER",
      "warning: spec.shell.source: $PARAM_user is never set; the nearest is $PARAM_USER",
      "warning: spec.shell.source: $PARAM_OTHER is never set; declare the parameter",
    ]);
  });

  test("is not warned of a variable of its own, a comment or another tool's template", async () => {
    const source =
      'PARAM_A=1; read PARAM_B\n# $PARAM_OLD {{params.user}}\necho $PARAM_A $PARAM_B $PARAM_C \\$PARAM_D "{{.Name}}"';
    expect(await said(source, { envVars: { PARAM_C: "c" } })).toEqual([]);
  });
});

test.each([
  [{ validate: "params.user.length > 0" }, "true refuses the value"],
  [{ validate: "{{/^a/.test(params.user) && !params.user.includes('b')}}" }, "true refuses the value"],
  [
    { validate: "value ? null : 'bad'" },
    "it reads value, which is not defined, so the run would fail; write params.user",
  ],
  [{ hidden: "user === 'a'" }, "write params.user"],
  [{ hidden: "param.user" }, "the nearest is params"],
  [{ regex: "/^.+@.+$/" }, "its slashes would have to be in the value"],
  [{ regex: "/\\w+/i" }, "its slashes would have to be in the value"],
  [{ validate: "params.user.length > 9 && 'Too long'" }, undefined],
  [{ validate: "[...params.user].some((c) => c > 'z') ? `${JSON.stringify(params)}` : null" }, undefined],
  [{ regex: "/home/[a-z]+/" }, undefined],
])("a parameter with %j", async (more, said) => {
  expect(await task({ parameters: [{ ...user, ...more }], shell })).toEqual(
    said ? [expect.stringMatching(`^warning: .*${said}`)] : [],
  );
});

test.each([
  ['{{params.user ? "WHERE name = :user" : ""}}', 0],
  ['{{params.user && "WHERE " + (params.user > "m" ? `a` : "b")}}', 0],
  ['{{({a: "ORDER BY a", b: "ORDER BY b"})[params.user]}}', 0],
  ['{{params.user || "x"}}', 1],
  ['{{"a"}} {{params.user ? `WHERE name = ${params.user}` : ""}}', 1],
])("SQL with %s pasted in has %i warnings", async (text, count) => {
  const sql = { resource: "db", source: `SELECT 1 ${text}`, queryArgs: { user: "{{params.user}}" } };
  expect(await task({ parameters: [user], sql })).toHaveLength(count);
});

test("another tool's words get ours, and a word that is near none gets no guess", async () => {
  const parameters = [
    { name: "a", type: "string" },
    { slug: "b", type: "array", optional: true, enum: [1] },
  ];
  const said = await task({ params: [], zebra: 1, parameters, python: { script: "" } });
  expect(said).toHaveLength(8);
  expect(said).toEqual(
    expect.arrayContaining([
      "error: spec.params: there is no such field; here it is parameters",
      "error: spec.zebra: there is no such field",
      "error: spec.parameters[0].slug: it is missing; slug is the identifier, and name only a label",
      expect.stringMatching(/parameters\[0\].type: "string" is not one of .*; here it is shorttext$/),
      expect.stringMatching(/parameters\[1\].type: .*with multi: true$/),
      "error: spec.parameters[1].enum: there is no such field; here it is options",
      "error: spec.parameters[1].optional: there is no such field; here it is required: false",
      "error: spec.python.script: there is no such field; here it is source",
    ]),
  );
  const names = ["delete-dev", "delete-staging", "name", "id"];
  expect(["delete-prod", "delete_stagign", "nmae", "ip"].map((word) => nearest(word, names))).toEqual([
    undefined,
    "delete-staging",
    "name",
    undefined,
  ]);
});

describe("a runbook's block", () => {
  const parameters = [
    { slug: "replicas", type: "integer" },
    { slug: "key", type: "shorttext", secret: true, required: false },
  ];
  const said = (block) =>
    validate(
      object("Task", "scale", { parameters, shell }),
      object("Runbook", "b", { blocks: [{ slug: "up", ...block }] }),
    );
  const call = (params, name = "scale") => ({ task: { taskRef: { name }, params } });

  test.each([
    [
      call({ replica: 3 }),
      ["error: .*params.replicas: it is required", "error: .*params.replica: .*the nearest is replicas"],
    ],
    [call({ replicas: "many" }), ['error: .*"many" is not an integer']],
    [{ task: { taskSpec: { parameters, shell } } }, ["error: .*it is required"]],
    [{ ...call({}), startCondition: "false" }, ["warning: .*it is required"]],
    [
      call({ replicas: 1, extra: "{{run.id}}" }),
      ["warning: .*params.extra: there is no such parameter; there are replicas, key"],
    ],
    [call({}, "absent"), ["warning: .*no valid Task named absent"]],
    [call({ replicas: "{{1 + 1}}", key: "written" }), []],
  ])("is held against its task (%#)", async (block, patterns) => {
    expect(await said(block)).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  });
});

test.each([
  ['a: "one\ntwo"\nb: 1', { a: "one two", b: 1 }],
  [
    "a:\n  b: 'it''s\n\nhere'\n  c: [\"x\\\ny\"]\nd: |\n  \"open\ne: it's",
    { a: { b: "it's\nhere", c: ["xy"] }, d: '"open\n', e: "it's" },
  ],
])("a quoted text may go on in a line that is not indented, as for kubectl (%#)", (text, value) => {
  expect(parseYaml("a", text)[0].value).toEqual(value);
});

test("a quote that is never closed is still an error, at its own line", () => {
  expect(() => parseYaml("a", 'a: 1\nb: "open\nc: 2\n---\nd: "x"')).toThrow(/^a:2:\d+: invalid YAML/);
});

describe("a script's block", () => {
  const BLOCK =
    '#!/usr/bin/env python\n# /// script\n# requires-python = ">=3.9"\n#\n# dependencies = [\n#   "a>=1; os_name == \'posix\'",  # why\n# ]\n# ///\nimport a\n';

  test.each([BLOCK, BLOCK.replaceAll("\n", "\r\n"), BLOCK.replaceAll("\n", " \n"), `\ufeff${BLOCK.slice(22)}`])(
    "is read however it was saved (%#)",
    (text) => {
      expect(readScriptBlock(text).value).toEqual({
        "requires-python": ">=3.9",
        dependencies: ["a>=1; os_name == 'posix'"],
      });
    },
  );

  test("ends at the last closing line of its comment", () => {
    expect(
      readScriptBlock('# /// script\n# note = """\n# ///\n# """\n# dependencies = ["a"]\n# ///').value.dependencies,
    ).toEqual(["a"]);
  });

  test.each([
    [BLOCK.replace("# ///\n", ""), "it is never closed"],
    [BLOCK + BLOCK, "there are two"],
    [BLOCK.replace("# ]\n", ""), "line 6"],
    ['# /// script\n# dependencies = ["--index-url=x"]\n# ///', "write dependencies ="],
  ])("that is broken is a warning (%#)", async (source, said) => {
    expect(await task({ python: { source } })).toEqual([
      expect.stringContaining(`its # /// script block is not used: ${said}`),
    ]);
  });
});
