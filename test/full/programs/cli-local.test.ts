import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { answerJson, startApi } from "../../harness/mock-api.ts";
import { attempt } from "../../harness/process.ts";
import { ensurePackages } from "../../harness/packages.ts";
import { cli, folder, onTerminal, startCli } from "../../fixtures/cli.ts";

const shell = (script, rest = "") =>
  folder({ "a.task.yaml": `slug: a\nshell: {entrypoint: a.sh}\n${rest}`, "a.sh": script });
const local = (cwd, args = [], more = {}) => cli(["run", "--local", "a.task.yaml", ...args], { cwd, ...more });

describe.concurrent("run --local", () => {
  test.each(["Ada", `Zoë "Z" O'Brien \\n \\ $HOME %s 😀`, "-n\ntwo\tlines"])(
    "runs the README's first example for %j",
    async (name) => {
      await ensurePackages("jq");
      const result = await cli(["run", "--local", "examples/greet.yaml", "-p", `name=${name}`], { cwd: process.cwd() });
      expect([result.code, JSON.parse(result.stdout)]).toEqual([
        0,
        { greeting: `Hello, ${name}`, length: [...name].length },
      ]);
    },
  );

  test("warns of a command that follows text with no newline", async () => {
    const { stderr } = await local(shell(`printf '{"status":"ok"}'; echo 'airplane_output_set 1'`));
    expect(stderr).toContain("it does not begin its line");
  });

  test("takes values in every way, and keeps the log off standard output", async () => {
    const cwd = shell(
      `echo "note $PARAM_TOKEN $KEY"; echo "airplane_output_set [$PARAM_ID,$PARAM_TAGS,$PARAM_DOC,\${#PARAM_TOKEN}]"; echo airplane_output_set oops`,
      `parameters:
  - {slug: id, type: integer}
  - {slug: tags, type: shorttext, multi: true}
  - {slug: doc, type: json}
  - {slug: token, type: shorttext, secret: true}`,
    );
    const args = [
      "-p",
      "id=9007199254740993",
      "-p",
      "tags=a=b",
      "-p",
      "tags=[c",
      "--params",
      '{"doc": {"b": 1.10, "1": 0}}',
      "--param-file",
      "token=-",
    ];
    expect(await local(cwd, args, { input: "hunter2" })).toEqual({
      code: 0,
      stdout: '[9007199254740993,["a=b","[c"],{"b":1.10,"1":0},7]\n',
      stderr: expect.stringMatching(/^note \*\*\* \nairstrip: warning: Output command dropped.*\n$/),
    });
  });

  test("names every bad value, and runs nothing", async () => {
    const cwd = shell("echo ran", "parameters: [{slug: name, type: shorttext}, {slug: count, type: integer}]");
    const { code, stdout, stderr } = await local(cwd, ["-p", "count=1", "-p", "count=2", "-p", "nmae=x"]);
    expect([code, stdout]).toEqual([1, ""]);
    expect(stderr).toMatch(
      /name: it is required.*\n.*count: it is given 2 times.*\n.*nearest is name\nGive each value as -p/,
    );
  });

  test("bundles a TypeScript task with its packages, and serves it a file", async () => {
    const cwd = folder({
      "package.json": '{"type": "module"}',
      "node_modules/shout/package.json": "{}",
      "node_modules/shout/index.js": "exports.shout = (text) => text.toUpperCase();",
      "suffix.txt": "!",
      "in put.txt": "hello",
      "a.airplane.ts": `import airplane from "airplane";
import { readFileSync } from "node:fs";
import { shout } from "shout";
export const other = airplane.task({ slug: "other" }, async () => 0);
export const read = airplane.task({ slug: "read", parameters: { file: "upload" }, envVars: { KEY: { config: "MY_KEY" } } }, async ({ file }) => {
  const text: string = await file.text();
  return [shout(text) + readFileSync(__dirname + "/suffix.txt"), typeof airplane.sql.query, process.env.KEY];
});`,
    });
    const args = ["run", "--local", "a.airplane.ts", "-p", "file=in put.txt", "--config", "MY_KEY=k"];
    const [chosen, unchosen] = await Promise.all([cli([...args, "--task", "read"], { cwd }), cli(args, { cwd })]);
    expect(chosen).toEqual({ code: 0, stdout: '["HELLO!","function","k"]\n', stderr: "" });
    expect(unchosen.stderr).toContain("with --task: other, read");
  });

  test("runs a Python function with the modules that it imports", async () => {
    const cwd = folder({
      "a.task.yaml": "slug: a\npython: {entrypoint: main.py}\nparameters: [{slug: n, type: integer}]",
      "main.py": "from lib import maths\n\ndef main(params):\n    return maths.double(params['n'])\n",
      "lib/__init__.py": "",
      "lib/maths.py": "from .base import TWO\n\ndef double(n):\n    return TWO * n\n",
      "lib/base.py": "TWO = 2\n",
    });
    expect(await local(cwd, ["-p", "n=21"])).toEqual({ code: 0, stdout: "42\n", stderr: "" });
  });

  test("calls the API that --resource names", async ({ onTestFinished }) => {
    const api = await startApi(answerJson('{"id":9007199254740993}'));
    onTestFinished(() => api.close());
    const cwd = folder({
      "a.task.yaml":
        'slug: a\nparameters: [{slug: who, type: shorttext}]\nrest: {resource: crm, method: GET, path: "/users/{{params.who}}"}',
    });
    const { stdout } = await local(cwd, ["-p", "who=Ada", "--resource", `crm=${api.url}`]);
    expect([stdout, api.requests[0].url]).toEqual([expect.stringContaining('"id":9007199254740993'), "/users/Ada"]);
  });

  test.each([
    ["exit 3", [], /Failed \(Error\).*code 3/],
    ["sleep 600", ["--timeout", "5s"], /Failed \(TimedOut\)/],
  ])("fails with the output so far: %s", async (end, args, message) => {
    const result = await local(shell(`echo airplane_output_set 1; ${end}`), args);
    expect(result).toEqual({ code: 1, stdout: "1\n", stderr: expect.stringMatching(message) });
  });

  test("stops the task and its children on Ctrl-C", async () => {
    const child = startCli(["run", "--local", "a.task.yaml"], { cwd: shell("sleep 600 & echo $!; wait") });
    const [pid] = await once(child.stderr, "data");
    child.kill("SIGINT");
    expect(await once(child, "close")).toEqual([130, null]);
    const { stdout } = await attempt("cat", [`/proc/${Number(pid)}/status`]);
    expect(stdout).not.toMatch(/State:\s+[RS]/);
  });
});

describe.concurrent("output", () => {
  const cwd = shell(
    String.raw`echo 'airplane_output_set {"users":[{"name":"=Zoë","id":9007199254740993},{"name":"語\u001b[2J","on":"NO"}],"tags":["a"]}'`,
  );

  test.each([
    [
      ["-o", "table"],
      "users\nname          id                 on\n=Zoë          9007199254740993\n語\\u001b[2J                      NO\n\ntags\nvalue\na\n",
    ],
    [["-o", "csv", "--table", "users"], "\ufeffname,id,on\r\n'=Zoë,9007199254740993,\r\n語\u001b[2J,,NO\r\n"],
    [
      ["-o", "yaml", "--table", "users"],
      '- name: =Zoë\n  id: 9007199254740993\n- name: "語\\u001b[2J"\n  "on": "NO"\n',
    ],
  ])("with %j", async (args, text) => {
    expect((await local(cwd, args)).stdout).toBe(text);
  });

  test("as CSV needs one table", async () => {
    expect(await local(cwd, ["-o", "csv"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("(users, tags); choose one with --table"),
    });
  });
});

describe.concurrent("on a terminal", () => {
  test("what is missing is asked for, again if it is wrong, and a secret is not echoed", async () => {
    const cwd = shell(
      'echo "airplane_output_set {\\"got\\":\\"$PARAM_COUNTRY $PARAM_STATE $PARAM_COUNT ${#PARAM_PIN}\\"}"',
      `parameters:
  - {slug: country, type: shorttext, options: [CA, {label: United States, value: US}]}
  - {slug: province, type: shorttext, hidden: "params.country !== 'CA'"}
  - {slug: state, type: shorttext, hidden: "params.country !== 'US'"}
  - {slug: count, type: integer}
  - {slug: pin, type: shorttext, secret: true}`,
    );
    const dialogue = [
      ["country:", "b"],
      ["state:", "NY"],
      ["count (integer):", "many"],
      ['"many" is not an integer', "2"],
      ["pin:", "hunter2"],
    ];
    const { code, screen } = await onTerminal(["run", "--local", "a.task.yaml"], dialogue, {
      cwd,
      env: { NO_COLOR: "1" },
    });
    expect(code).toBe(0);
    expect(screen).toContain("got\nUS NY 2 7\n");
    expect(screen).not.toMatch(/hunter2|province/);
  });

  test.each([
    [{ NO_COLOR: "" }, "\u001b[31mred\\u001b]0;title\\u0007\u001b[0m\n"],
    [{ NO_COLOR: "1" }, "red\\u001b]0;title\\u0007\n"],
  ])("a log keeps at most its colours: %j", async (env, shown) => {
    const cwd = shell(String.raw`printf '\033[2J\033[31mred\033]0;title\007\n'`);
    expect((await onTerminal(["run", "--local", "a.task.yaml"], [], { cwd, env })).screen).toBe(shown);
  });

  test.each(["json", "csv", "yaml", "table"])(
    "output as %s cannot steer it, and is exact in a pipe",
    async (format) => {
      const cwd = shell(String.raw`printf '%s\n' 'airplane_output_set [{"a":"\u001b[2J\u009b31m\u202eé\r!"}]'`);
      const args = ["run", "--local", "a.task.yaml", "--output", format];
      const { screen } = await onTerminal(args, [], { cwd, env: { NO_COLOR: "1" } });
      expect(screen).toContain(String.raw`\u001b[2J\u009b31m\u202eé\r!`);
      if (format === "csv") expect((await cli(args, { cwd })).stdout).toContain("\u001b[2J\u009b31m\u202eé\r!");
    },
  );
});
