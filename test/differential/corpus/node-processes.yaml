prints rows while a forked worker is alive:
  slowReader: true
  entrypoint: main.cjs
  files:
    main.cjs: |
      const { once } = require("node:events");
      module.exports = async () => {
        const worker = require("node:child_process").fork("./worker.cjs");
        await once(worker, "message");
        for (let id = 0; id < 4000; id++) console.log("airplane_output_append", JSON.stringify({ id, pad: "x".repeat(200) }));
        worker.disconnect();
        await once(worker, "exit");
      };
    worker.cjs: |
      console.log("worker up");
      process.on("message", () => {}).send("up");
has forked workers append long rows:
  parallel: true
  entrypoint: main.mjs
  files:
    main.mjs: |
      import { fork } from "node:child_process";
      import { once } from "node:events";
      const count = Number(process.env.WORKERS);
      export default async () => {
        await Promise.all(Array.from({ length: count }, (_, n) => once(fork("worker.mjs", [n]), "exit")));
      };
    worker.mjs: |
      for (let id = Number(process.argv[2]); id < 80; id += Number(process.env.WORKERS))
        console.log(`airplane_output_append ${JSON.stringify({ id, text: "x".repeat(20_000) })}`);
has a forked worker that exits straight after its rows:
  slowReader: true
  source: |
    import { fork } from "node:child_process";
    import { once } from "node:events";
    import { writeFileSync } from "node:fs";
    export default async () => {
      writeFileSync("w.cjs", "for (let i = 0; i < 9000; i++) console.log('airplane_output_append', i); process.exit(0)");
      console.log("worker gave", await once(fork("w.cjs"), "exit"));
    };
forks its own file: |
  import { fork } from "node:child_process";
  import { once } from "node:events";
  import { fileURLToPath } from "node:url";
  if (process.argv[2] === "child") process.send(21 * 2, () => process.disconnect());
  export default async () => (await once(fork(fileURLToPath(import.meta.url), ["child"]), "message"))[0];
shares work with cluster:
  parallel: true
  entrypoint: main.cjs
  files:
    main.cjs: |
      const cluster = require("node:cluster");
      const { once } = require("node:events");
      module.exports = async () => {
        cluster.setupPrimary({ exec: "worker.cjs" });
        const shards = Array.from({ length: process.env.WORKERS }, (_, SHARD) => cluster.fork({ SHARD }));
        await Promise.all(shards.map((worker) => once(worker, "exit")));
      };
    worker.cjs: |
      for (let id = +process.env.SHARD; id < 400; id += +process.env.WORKERS) console.log(`airplane_output_append ${id}`);
      process.disconnect();
has worker threads append rows:
  parallel: true
  source: |
    import { once } from "node:events";
    import { isMainThread, Worker, workerData } from "node:worker_threads";
    const count = Number(process.env.WORKERS);
    if (!isMainThread)
      for (let id = workerData; id < 200; id += count) console.log(`airplane_output_append "${id}${"x".repeat(5000)}"`);
    export default async () => {
      const start = (_, workerData) => once(new Worker(new URL(import.meta.url), { workerData }), "exit");
      await Promise.all(Array.from({ length: count }, start));
    };
returns on a worker thread's message, with its rows still on their way: |
  import { once } from "node:events";
  import { Worker } from "node:worker_threads";
  const code = `for (let i = 0; i < 300; i++) console.log("airplane_output_append " + i);
    require("node:worker_threads").parentPort.postMessage("done");`;
  export default async () => void (await once(new Worker(code, { eval: true }), "message"));
captures a worker thread's output: |
  import { text } from "node:stream/consumers";
  import { Worker } from "node:worker_threads";
  export default () => text(new Worker("console.log('airplane_output_set 1')", { eval: true, stdout: true }).stdout);
captures what a Node child prints: |
  import { execFileSync } from "node:child_process";
  const child = "process.stdout.write('half '); console.log('airplane_output_set 1'); console.log('text')";
  export default () => execFileSync(process.execPath, ["-e", child], { encoding: "utf8" });
takes turns with children on its streams: |
  import { execSync } from "node:child_process";
  export default () => {
    for (let i = 0; i < 15; i++) {
      console.log(`airplane_output_append "parent ${i}"`);
      execSync(`echo 'airplane_output_append "child ${i}"'; echo child ${i} >&2`, { stdio: "inherit" });
      console.error(`parent ${i}`);
    }
  };
gives a child process.stdout as its stream: |
  import { spawnSync } from "node:child_process";
  export default () => spawnSync("seq", ["3"], { stdio: ["ignore", process.stdout, process.stderr] }).status;
pipes a child's output through:
  slowReader: true
  source: |
    import { spawn } from "node:child_process";
    import { once } from "node:events";
    export default async () => {
      const child = spawn("seq", ["-f", "airplane_output_append %g", "20000"]);
      child.stdout.pipe(process.stdout);
      await once(child, "close");
    };
runs a shell tool after a Node child has shared its streams:
  slowReader: true
  source: |
    import { spawn, spawnSync } from "node:child_process";
    import { once } from "node:events";
    export default async () => {
      const helper = spawn(process.execPath, ["-e", "console.log('up'); process.on('message', () => {}).send(1)"], { stdio: [0, 1, 2, "ipc"] });
      await once(helper, "message");
      const { status } = spawnSync("seq", ["60000"], { stdio: "inherit" });
      helper.disconnect();
      return status;
    };
has a child that writes to /dev/stderr:
  streams: pipes
  source: |
    import { execSync } from "node:child_process";
    import { writeFileSync } from "node:fs";
    export default () => {
      execSync("echo warned >/dev/stderr", { stdio: "inherit" });
      writeFileSync("/dev/stdout", "airplane_output_set 1\n");
    };
fails with a child's failure:
  code: 1
  throws: Command failed
  source: |
    import { execSync } from "node:child_process";
    export default () => execSync("exit 3");
leaves a connection pool open:
  note: .
  source: |
    export default () => (setInterval(() => {}, 1000), "done");
  like: export default () => "done";
cleans up on SIGTERM:
  signal: SIGTERM
  code: 2
  source: |
    export default () => new Promise(() => {
      setInterval(() => {}, 1000);
      process.on("SIGTERM", () => (console.log('airplane_output_set "rolled back"'), process.exit(2)));
      console.log("ready");
    });
dies of SIGTERM in a busy loop:
  signal: SIGTERM
  code: 143
  source: |
    export default () => {
      console.log("airplane_output_append 1\nready");
      for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    };
goes on after SIGHUP:
  signal: SIGHUP
  source: |
    export default () => new Promise((done) => {
      const timer = setInterval(() => {}, 1000);
      process.once("SIGHUP", () => (clearInterval(timer), done("reloaded")));
      console.log("ready");
    });
is killed outright after its rows:
  code: 137
  source: |
    export default () => {
      for (let i = 0; i < 3000; i++) console.log(`airplane_output_append ${i}`);
      process.stdout.write("Restoring... ");
      process.kill(process.pid, "SIGKILL");
    };
preloads a file with NODE_OPTIONS:
  envVars: { NODE_OPTIONS: --require ./trace.cjs --max-old-space-size=300 }
  entrypoint: main.mjs
  files:
    trace.cjs: globalThis.traced = true;
    main.mjs: export default () => globalThis.traced;
starts a Node child with an environment of its own: |
  import { spawnSync } from "node:child_process";
  export default () => spawnSync(process.execPath, ["-p", "'airplane_output_append 1'"], { env: {}, cwd: "/", stdio: "inherit" }).status;
empties TMPDIR, and then starts a Node child: |
  import { execFileSync } from "node:child_process";
  import { readdirSync, rmSync } from "node:fs";
  const folder = process.env.SAME_AS_TMPDIR;
  export default () => {
    for (const name of readdirSync(folder)) rmSync(`${folder}/${name}`, { recursive: true });
    return execFileSync(process.execPath, ["-p", "6 * 7"], { cwd: "/", encoding: "utf8" });
  };
fails with a worker thread's error:
  code: 1
  throws: shard 2 is missing
  source: |
    import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    const code = "console.log('airplane_output_append 1'); throw new Error('shard 2 is missing')";
    export default () => once(new Worker(code, { eval: true }), "exit");
gives a worker thread input, and options of its own: |
  import { once } from "node:events";
  import { Worker } from "node:worker_threads";
  export default async () => {
    const worker = new Worker("process.stdin.pipe(process.stdout)", { eval: true, stdin: true, env: {}, execArgv: [] });
    worker.stdin.end("airplane_output_append 1\n");
    return once(worker, "exit");
  };
sends a Node child's output to a file and through a pipeline: |
  import { execSync } from "node:child_process";
  export default () => {
    const child = `node -e 'console.log("airplane_output_append 1")'`;
    execSync(`${child} >out.txt; ${child} | tr 1 2; cat out.txt; ${child} >&2 2>/dev/null`, { stdio: ["ignore", 1, "ignore"] });
  };
