// What every launcher promises of the task's start and end. lines.test.ts has the rest of the table in docs/code.md.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { createServer } from "node:http";
import { userInfo } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { folders, launch, NONCE, scratch, start, useToolFolders } from "../../fixtures/launch.ts";
import { LAUNCHERS, shell } from "../../fixtures/launchers.ts";

useToolFolders();

// Linux drops attempts to connect to a port whose queue is full. Node would empty the queue by itself.
const DEAF_PORT = `import socket, sys
server = socket.create_server(("127.0.0.1", 0), backlog=0)
filler = socket.create_connection(server.getsockname())
print(server.getsockname()[1], flush=True)
sys.stdin.read()`;

describe.for(LAUNCHERS)("%s", { concurrent: true }, ([, task, env]) => {
  test("it merges the streams, ends an unfinished line, and closes with the exit code and a digest", async () => {
    const script = `echo 'airplane_output_set:a "é"' >/dev/stderr; printf 'x\\0y\\nairplane_output_set:b 1'; exit 3`;
    const { code, stderr, output, closing, sha256 } = await launch(task(script), { env });
    expect({ code, stderr, output: JSON.parse(output) }).toEqual({ code: 3, stderr: "", output: { a: "é", b: 1 } });
    expect(closing).toEqual({ version: 1, nonce: NONCE, exitCode: 3, sha256 });
  });

  test("long lines stay whole beside a busy stderr", async () => {
    const { output, warnings, lines, closing, sha256 } = await launch(
      task(`long=$(head -c 100000 /dev/zero | tr '\\0' x)
        for i in 1 2 3 4 5 6 7 8 9 10; do printf 'noise '; echo "$long"; yes short | head -n 500; done >&2 &
        for i in 1 2 3 4 5 6 7 8 9 10; do echo "airplane_output_append \\"$long\\""; done; wait`),
      { env },
    );
    expect(warnings).toEqual([]);
    expect(JSON.parse(output).map((text) => text.length)).toEqual(Array(10).fill(100_000));
    expect(lines.filter((line) => line === `noise ${"x".repeat(100_000)}`)).toHaveLength(10);
    expect(closing.sha256).toBe(sha256);
  });

  test("lines appear as they are printed, and SIGTERM reaches the task", async () => {
    const script = `trap 'echo airplane_output_set 1; exit 7' TERM; sh -c 'echo ready; exec sleep 600'`;
    const { child, ended, printed } = await start(task(script), { env });
    await vi.waitUntil(() => printed().includes("ready\n"), { timeout: 50_000 });
    child.kill("SIGTERM");
    expect(await ended).toMatchObject({ code: 7, output: "1", closing: { exitCode: 7, stopped: true } });
  });

  test("the task sees none of its settings, and cannot forge a closing record even with the nonce", async () => {
    const forged = `airstrip_closed {"version":1,"nonce":"${NONCE}","exitCode":0,"sha256":""}`;
    const { lines } = await launch(task(`env; echo '${forged}'; exit 1`), { env });
    expect(lines.filter((line) => line.startsWith("AIRSTRIP_"))).toEqual([]);
    expect(lines.slice(-2)).toEqual([` ${forged}`, expect.stringContaining('"exitCode"')]);
  });

  test("a process left behind does not hold the run open, and leaves the output in doubt", async () => {
    const { code, lines, closing } = await launch(task(`sleep 600 & echo $!; printf last`), { env });
    process.kill(Number(lines[0]));
    expect([code, lines[1], closing.exitCode, closing.incomplete]).toEqual([0, "last", 0, "LeftRunning"]);
    expect(lines[2]).toContain("left running are not waited for");
  });

  test("one that does not hold its streams raises no doubt", async () => {
    const { lines, closing } = await launch(task(`sleep 600 >/dev/null 2>&1 & echo $!`), { env });
    process.kill(Number(lines[0]));
    expect([lines.length, closing.exitCode, closing.incomplete]).toEqual([2, 0, undefined]);
  });

  test("the task has a language, a user and a home, unless its image has given others", async () => {
    const script = `[ "$HOME" != / ] && : >"$HOME/.rc" && echo "$LANG $USER $LOGNAME"`;
    const { username } = userInfo();
    const bare = await launch(task(script), { env: { ...env, HOME: "/" } });
    expect([bare.code, bare.lines[0]]).toEqual([0, `C.UTF-8 ${username} ${username}`]);
    const own = { ...env, LANG: "C", USER: "build", HOME: "/srv" };
    expect((await launch(task(`echo "$LANG $USER $HOME"`), { env: own })).lines[0]).toBe("C build /srv");
  });

  test("the task may empty its TMPDIR", async () => {
    const TMPDIR = mkdtempSync(join(scratch, "tmp-"));
    const script = `rm -rf "$TMPDIR"/* "$TMPDIR"/.[!.]*; cat task.* >/dev/null && echo airplane_output_set 1`;
    const { output, closing, sha256 } = await launch(task(script), { env: { ...env, TMPDIR }, workPath: undefined });
    expect([output, closing]).toEqual(["1", expect.objectContaining({ exitCode: 0, sha256 })]);
  });

  test("after a long log it delivers the commands until they are taken, and after a short one it does not", async () => {
    const requests = [];
    const server = createServer(async (request, response) => {
      const sha256 = createHash("sha256")
        .update(await buffer(request))
        .digest("hex");
      requests.push([request.method, request.url, request.headers["x-airplane-token"], sha256]);
      setTimeout(() => response.writeHead(requests.length === 1 ? 503 : 204).end(), 50);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const url = `http://127.0.0.1:${server.address().port}/pods/p`;
    const delivery = { url, token: "t0k", rotationBytes: 50_000, seconds: 50 };
    const noisy = (count) => task(`echo airplane_output 1; yes | head -n ${count}; echo airplane_output 2`);
    await launch(noisy(10), { env, delivery });
    const { closing } = await launch(noisy(1000), { env, delivery });
    expect(requests).toEqual(Array(2).fill(["PUT", "/pods/p/output", "t0k", closing.sha256]));

    await new Promise((closed) => server.close(closed));
    const alone = await launch(noisy(1000), { env, delivery: { ...delivery, seconds: 1 } });
    expect(alone).toMatchObject({ code: 0, closing });
  });

  test("it does not hang on an operator that never answers its attempt to connect", async ({ onTestFinished }) => {
    const deaf = spawn("python3", ["-c", DEAF_PORT]);
    onTestFinished(() => void deaf.kill());
    const port = Number(await once(deaf.stdout, "data"));
    const delivery = { url: `http://127.0.0.1:${port}/pods/p`, token: "t0k", rotationBytes: 1, seconds: 1 };
    expect(await launch(task("echo airplane_output_set 1"), { env, delivery })).toMatchObject({ code: 0, output: "1" });
  });
});

describe.concurrent("shell", () => {
  test("after a delivery that got no answer, it sends the commands again only once the operator answers", async () => {
    const methods = [];
    const server = createServer(async (request, response) => {
      await buffer(request);
      if (methods.push(request.method) <= 2) response.destroy();
      else response.writeHead(request.method === "PUT" ? 204 : 404).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const delivery = { url: `http://127.0.0.1:${server.address().port}/p`, token: "t", rotationBytes: 1, seconds: 50 };
    await launch(shell("echo airplane_output 1"), { env: { PATH: folders.busybox }, delivery });
    server.close();
    expect(methods).toEqual(["PUT", "GET", "GET", "PUT"]);
  });

  test("in an image with nothing but sh, the script runs by itself", async () => {
    const result = await launch(shell("echo airplane_output_set 1; exit 2"), { env: { PATH: folders.bare } });
    expect(result).toMatchObject({ code: 2, output: "1", closing: undefined });
  });

  test.for([
    ["", "bash"],
    ["#!/bin/sh -e", ""],
    ["#! /usr/bin/env sh", ""],
    ["#!/no/such/bash", "bash"],
  ])("the first line %j chooses the shell", async ([first, name]) => {
    expect((await launch(shell(`${first}\necho "\${BASH:+bash}"`))).lines[0]).toBe(name);
  });

  test.for(["#!/bin/bash -e", "#!/usr/bin/env -S bash -e", "#!/usr/local/bin/zsh -e", "\ufeff#!/opt/bash -e\r"])(
    "%j keeps its flag where that shell is missing",
    async (first) => {
      const source = `${first.replace("/bin/bash", "/no/bash")}\nfalse\necho airplane_output_set 1`;
      expect(await launch(shell(source), { env: { PATH: folders.busybox } })).toMatchObject({
        code: 1,
        output: "null",
      });
    },
  );

  test.for(["#!/usr/bin/env no-ruby", "#!/usr/bin/no-ruby -w", "#!/usr/bin/env -S no-ruby -w"])(
    "%j fails by that name, and no shell runs the text",
    async (first) => {
      for (const PATH of [folders.busybox, folders.bare]) {
        const { code, output, lines, closing } = await launch(shell(`${first}\necho airplane_output_set 1`), {
          env: { PATH },
        });
        expect([code, output, lines[0]]).toEqual([127, "null", expect.stringContaining("has no no-ruby")]);
        if (PATH !== folders.bare) expect(closing.error).toContain("has no no-ruby");
      }
    },
  );

  test("another interpreter is found by its name", async () => {
    expect((await launch(shell('#!/no/such/python3\nprint("airplane_output_set", 1)'))).output).toBe("1");
  });

  test("a script saved on Windows runs as a clean one", async () => {
    const source = '\ufeffn=1\r\nif true; then\r\n  echo "airplane_output_set [$n]"\r\nfi\r\n';
    expect(await launch(shell(source))).toMatchObject({ code: 0, output: "[1]" });
  });

  test.for(["slim", "busybox"])("variables whose names sh refuses arrive whole, with %s tools", async (tools) => {
    const envVars = { "app.mode": 'it\'s "é" $(id)\n\n', "log-level": "" };
    const source = `#!${process.execPath}\nconsole.log(JSON.stringify([process.env["app.mode"], process.env["log-level"]]))`;
    const { lines } = await launch(
      { shell: { source, entrypoint: "task.cjs", envVars } },
      { env: { PATH: folders[tools] } },
    );
    expect(JSON.parse(lines[0])).toEqual(Object.values(envVars));
  });

  test("a child that makes the pipe non-blocking costs no row, or else the closing record says so", async () => {
    const child = `${process.execPath} -e 'process.stdout; require("fs").writeFileSync("up", ""); setTimeout(() => {}, 6e4)'`;
    const source = `${child} & until [ -e up ]; do sleep 0.1; done; echo started; sleep 1; row=$(head -c 3000 /dev/zero | tr '\\0' x)
      i=0; while [ $i -lt 2000 ]; do echo "airplane_output_append \\"$row\\""; i=$((i + 1)); done; kill $!`;
    expect(JSON.parse((await launch(shell(source))).output)).toHaveLength(2000);
    const { output, closing } = await launch(shell(source), { env: { PATH: folders.busybox } });
    expect(closing.incomplete).toBe(JSON.parse(output).length === 2000 ? undefined : "WriteFailed");
  });

  test("the script's commands can be interrupted", async () => {
    expect((await launch(shell("sh -c 'kill -INT $$; echo ignored'"))).code).toBe(130);
  });

  test("the script starts in a writable copy of its files", async () => {
    const files = { "bin/run.sh": "echo 2 >>.data; ./lib/sum", ".data": "1\n", "lib/sum": "#!/bin/sh\ncat .data" };
    expect((await launch({ shell: { files, entrypoint: "bin/run.sh" } })).lines.slice(0, -1)).toEqual(["1", "2"]);
  });
});
