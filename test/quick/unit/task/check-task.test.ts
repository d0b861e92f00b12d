import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { checkTask, describeTaskProblems } from "../../../../operator/task/check-task.ts";
import { taskFiles } from "../../../../operator/task/kind-of.ts";
import { sandbox } from "../../../fixtures/task.ts";

const docker = (more) => ({ docker: { image: "busybox:1.37", ...more } });
const parameter = (more) => ({ parameters: [{ slug: "a", type: "shorttext", ...more }], ...docker() });
const gzipped = (data) => ({ base64: gzipSync(data).toString("base64"), gzip: true });

async function check(spec, slug = "task") {
  const { problems, warnings } = await checkTask(spec, slug, sandbox);
  return { problems: describeTaskProblems(problems), warnings: describeTaskProblems(warnings) };
}

test.each([
  [parameter({ slug: "userName" }), /^parameters\[0\].slug: "userName" is not a slug/],
  [parameter({ slug: "a".repeat(50) }), /at most 49 characters/],
  [
    { ...docker(), parameters: [parameter().parameters[0], parameter().parameters[0]] },
    /^parameters\[1\].slug: another/,
  ],
  [parameter({ options: ["x"], default: "y" }), /^parameters\[0\].default: "y" is not one of the options/],
  [parameter({ regex: "x", default: "y" }), /default: "y" does not match/],
  [parameter({ type: "integer", default: 2 ** 53 }), /default: .*rounded/],
  [parameter({ secret: true, default: "y" }), /secret parameter cannot have a default/],
  [parameter({ options: [668] }), /options: 668 is a number, not text; quote it/],
  [parameter({ options: "x" }), /options: must be a list/],
  [parameter({ options: { slug: "list", params: { b: "{{1 +}}" } } }), /options.params.b: .*SyntaxError/],
  [parameter({ regex: "(?=a)" }), /regex: it is not a valid RE2 expression.*look-around/],
  [parameter({ type: "integer", regex: "1" }), /regex applies only to text/],
  [parameter({ type: "configvar" }), /configvar needs options or a regex/],
  [parameter({ type: "configvar", options: [], regex: "" }), /configvar needs options or a regex/],
  [parameter({ validate: "a ===" }), /^parameters\[0\].validate: SyntaxError/],
  [parameter({ hidden: "{{params.a}} === {{1}}" }), /hidden: SyntaxError/],
  [docker({ command: "echo 'open" }), /^docker.command: the ' at character 6 is never closed/],
  [docker({ command: ["a", "{{a"] }), /^docker.command\[1\]: the \{\{ at character 1/],
  [docker({ envVars: { A: { value: "{{a b}}" } } }), /^docker.envVars.A: \{\{a b\}\}: SyntaxError/],
  [docker({ envVars: { "A=B": "" } }), /is not a variable name/],
  [docker({ envVars: { A: { config: "eng/db" } } }), /^docker.envVars.A: "eng\/db" cannot be a key of a Secret/],
  [{ shell: {} }, /^shell: there is no code/],
  [{ shell: { files: { "a.sh": "" }, entrypoint: "b.sh" } }, /"b.sh" is not among the files/],
  [{ shell: { files: { "../a": "" }, entrypoint: "../a" } }, /not a plain relative path/],
  [{ shell: { files: { a: "", "a/b": "" }, entrypoint: "a" } }, /another file or folder has this path/],
  [{ shell: { files: { a: { base64: "AAAA", gzip: true } }, entrypoint: "a" } }, /not gzip/],
  [{ shell: { files: { a: gzipped(Buffer.alloc(2 ** 25)) }, entrypoint: "a" } }, /unpack to more than 16 MiB/],
])("a broken task is reported (%#)", async (spec, problem) => {
  expect((await check(spec)).problems).toMatch(problem);
});

test("a slug that comes from the name says so", async () => {
  expect((await check(docker(), "2fa")).problems).toMatch(/^slug: "2fa" is not a slug.*set slug/);
});

test.each([
  { command: "sh -c 'echo {{params.a}}'" },
  { entrypoint: "/bin/bash -euc", command: ["echo {{params.a}}"] },
  { command: ["-c", "echo {{params.a}}"] },
])("a template in a shell script is a warning: %j", async (more) => {
  expect(await check({ ...parameter(), ...docker(more) })).toEqual({
    problems: "",
    warnings: expect.stringMatching(/\{\{params.a\}\} is pasted into a shell script.*envVars/),
  });
});

test.each([{ command: `sh -c 'echo "$1"' sh {{params.a}}` }, { command: "grep -c {{params.a}} file" }])(
  "a template in an argument of its own is not: %j",
  async (more) => {
    expect(await check({ ...parameter(), ...docker(more) })).toEqual({ problems: "", warnings: "" });
  },
);

test("an undeclared parameter or config variable is a warning", async () => {
  const { warnings } = await check({
    ...parameter({ slug: "name" }),
    ...docker({ command: "{{params.nmae}} {{configs.KEY}}" }),
  });
  expect(warnings).toMatch(/params.nmae is not declared.*nearest is name.*configs.KEY.*add it to the task's configs/);
});

test("files are decoded, and source is a file of its own", () => {
  const listed = (shell) =>
    [...taskFiles({ shell })].map(([path, { data, executable }]) => [path, `${data}`, executable]);
  expect(listed({ source: "echo {{a}}" })).toEqual([["task.sh", "echo {{a}}", true]]);
  expect(
    listed({ files: { "./a": "text", "lib/b": { ...gzipped("packed"), executable: true } }, entrypoint: "a" }),
  ).toEqual([
    ["a", "text", false],
    ["lib/b", "packed", true],
  ]);
});
