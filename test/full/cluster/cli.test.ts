import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { BUSYBOX, eventually, kubeconfig, useNamespace } from "../../harness/index.ts";
import { createUser } from "../../harness/server.ts";
import { cli, folder, onTerminal, startCli } from "../../fixtures/cli.ts";

const namespace = useNamespace("cli");
const flags = ["-n", namespace.name, "--kubeconfig", kubeconfig];
const airstrip = (line, options) => cli([...line.split(" "), ...flags], options);
const nameIn = ({ stderr }) => /^Run (\S+)/m.exec(stderr)[1];

beforeAll(() =>
  Promise.all([
    namespace.task("say-hi", {
      description: "Says hi.",
      parameters: [
        { slug: "name", type: "shorttext", options: ["Ada", "Bo"] },
        { slug: "doc", type: "json", default: 0 },
        { slug: "code", type: "integer", default: 0 },
      ],
      shell: {
        source:
          'echo "hi $PARAM_NAME"; echo "airplane_output_set {\\"name\\":\\"$PARAM_NAME\\",\\"doc\\":$PARAM_DOC}"; exit $PARAM_CODE',
      },
    }),
    namespace.task("wait", { shell: { source: "echo airplane_output_set 1; echo waiting; sleep 600 & wait" } }),
  ]),
);

describe.concurrent("run", () => {
  test("prints exact output, with progress and the log on standard error, and can be repeated", async () => {
    const first = await airstrip('run say_hi -p name=Ada -p doc={"b":1.10,"1":9007199254740993}');
    expect(first).toEqual({
      code: 0,
      stdout: '{"name":"Ada","doc":{"b":1.10,"1":9007199254740993}}\n',
      stderr: expect.stringMatching(/^Run say-hi-\w+\n(.*\n)*hi Ada\nSucceeded in .*\n$/),
    });
    const { metadata, spec } = await namespace.getRun(nameIn(first));
    expect(metadata.labels["airstrip.dev/origin"]).toBe("cli");
    expect(spec).toMatchObject({ allowCachedMaxAge: 0, runner: expect.any(String) });

    const [again, csv] = await Promise.all([
      airstrip(`rerun ${nameIn(first)} -p name=Bo -q`),
      airstrip(`output ${nameIn(first)} -o csv`),
    ]);
    expect(again).toEqual({ code: 0, stdout: first.stdout.replace("Ada", "Bo"), stderr: "" });
    expect(csv.stdout).toBe('\ufeffname,doc\r\nAda,"{""b"":1.10,""1"":9007199254740993}"\r\n');
  });

  test("asks on a terminal, and prints a table", async () => {
    const { code, screen } = await onTerminal(["run", "say-hi", ...flags], [["name:", "b"]], {
      env: { NO_COLOR: "1" },
    });
    expect([code, screen]).toEqual([0, expect.stringContaining("name   doc\nBo     0\n")]);
  });

  test("exits with 1 when the run fails, which list then shows", async () => {
    const failed = await airstrip("run say-hi -p name=Ada -p code=3");
    expect(failed).toEqual({
      code: 1,
      stdout: '{"name":"Ada","doc":0}\n',
      stderr: expect.stringMatching(/Failed \(Error\): .*3/),
    });
    const [all, names] = await Promise.all([airstrip("list"), airstrip("list --task say_hi --phase failed -o name")]);
    expect(all.stdout).toMatch(/^say-hi +shell +True +name \[doc\] \[code\] +Says hi.$/m);
    expect(all.stdout).toMatch(new RegExp(`^${nameIn(failed)} +say-hi +Failed +Error`, "m"));
    expect(names.stdout).toBe(`${nameIn(failed)}\n`);
  });

  test.each([
    ["run say-ho", 'there is no task "say-ho".*the nearest is say-hi'],
    ["run say-hi -p name=Cy", '"Cy" is not one of the options'],
    ["logs absent", 'there is no TaskRun "absent"'],
    ["list --context absent", 'no context "absent"'],
  ])("%s says what is wrong", async (line, message) => {
    expect(await airstrip(line)).toEqual({ code: 1, stdout: "", stderr: expect.stringMatching(message) });
  });

  test("keeps a secret out of the run and the log", async () => {
    await namespace.task("secretive", {
      parameters: [{ slug: "token", type: "shorttext", secret: true }],
      shell: { source: 'echo "got $PARAM_TOKEN"; echo "airplane_output_set ${#PARAM_TOKEN}"' },
    });
    const result = await airstrip("run secretive --param-file token=-", { input: "hunter2" });
    expect(result).toMatchObject({ code: 0, stdout: "7\n", stderr: expect.stringContaining("got ***\n") });
    expect(JSON.stringify(await namespace.getRun(nameIn(result)))).not.toContain("hunter2");
    expect((await airstrip(`rerun ${nameIn(result)}`)).stderr).toContain("params.token: it is required");
  });

  test("works for someone who may only execute that task", async () => {
    const { token } = await createUser(namespace, "runner", [
      { resources: ["tasks"], verbs: ["execute"], resourceNames: ["say-hi"] },
      { resources: ["taskruns"], verbs: ["create"] },
    ]);
    const config = parse(readFileSync(kubeconfig, "utf8"));
    for (const user of config.users) user.user = { token };
    const env = { KUBECONFIG: join(folder({ config: JSON.stringify(config) }), "config") };
    const run = (...args) => cli(["run", ...args, "-n", namespace.name], { env });
    const [allowed, other] = await Promise.all([run("say-hi", "-p", "name=Bo"), run("wait")]);
    expect(allowed).toEqual({ code: 0, stdout: '{"name":"Bo","doc":0}\n', stderr: expect.stringContaining("hi Bo\n") });
    expect(other).toMatchObject({ code: 1, stderr: expect.stringMatching(/lacks the verb .* "wait"/) });
  });

  test("is cancelled by Ctrl-C", async () => {
    const child = startCli(["run", "wait", ...flags]);
    const stdout = text(child.stdout);
    let stderr = "";
    child.stderr.on("data", (data) => (stderr += data));
    await eventually(() => stderr.includes("waiting\n"));
    child.kill("SIGINT");
    expect([await once(child, "close"), await stdout]).toEqual([[130, null], "1\n"]);
    expect((await namespace.getRun(nameIn({ stderr }))).status.phase).toBe("Cancelled");
  });
});

describe.concurrent("logs", () => {
  test("follows a detached run until it is cancelled", async () => {
    const name = (await airstrip("run wait --detach")).stdout.trim();
    const follower = startCli(["logs", "-f", name, ...flags]);
    const closed = once(follower, "close");
    expect(String(await once(follower.stdout, "data"))).toBe("waiting\n");
    expect(await airstrip(`cancel ${name}`)).toMatchObject({ code: 0, stdout: `taskrun/${name} cancelled\n` });
    expect(await closed).toEqual([0, null]);
    expect((await airstrip(`logs ${name} --protocol`)).stdout).toContain("airplane_output_set 1\nwaiting\n");
  });

  test("shows the 4 MiB warning in place", async () => {
    const source = `import airplane from "airplane";
      export default () => { console.log("before"); airplane.setOutput("x".repeat(5 * 2 ** 20)); console.log("after"); };`;
    await namespace.run("oversized", { taskSpec: { node: { source } } });
    expect((await airstrip("logs oversized")).stdout).toMatch(/^before\nairstrip: warning: .*4 MiB.*\nafter\n$/);
  });
});

test.concurrent("deploy says what changed, and removes a field that the file no longer has", async () => {
  const deploy = async (rest) => {
    const cwd = folder({ "a.task.yaml": `slug: deployed\ndocker: {image: "${BUSYBOX}"}\n${rest}` });
    return (await airstrip("deploy .", { cwd })).stdout;
  };
  const said = [await deploy("timeout: 5"), await deploy("timeout: 5"), await deploy("")];
  expect(said).toEqual(["created", "unchanged", "configured"].map((word) => `task/deployed ${word}\n`));
  expect((await namespace.objects.get("tasks", "deployed")).spec).toEqual({ docker: { image: BUSYBOX } });
});

test.concurrent.each([
  [["run", "say"], "say-hi\n"],
  [["run", "say-hi", "-p", "n"], "name=\n"],
  [["run", "say-hi", "-p", "name=B"], "name=Bo\n"],
])("completion asks the cluster: %j", async ([command, ...words], found) => {
  expect((await cli(["__complete", "--", command, ...flags, ...words])).stdout).toBe(found);
});
