uses the SDK for rows, paths and a long value: |
  import airplane from "airplane";
  export default () => {
    airplane.setOutput({ rows: [] });
    for (let id = 0; id < 300; id++) airplane.appendOutput({ id, name: "Zoë\n\u2028" }, "rows");
    airplane.setOutput("é".repeat(100_000), "a key", "text");
  };
calls the SDK under a progress bar:
  glued: true
  source: |
    import { appendOutput } from "airplane";
    export default () => {
      for (let id = 1; id <= 3; id++) {
        process.stdout.write(`\r${id}/3`);
        appendOutput({ id, text: "x".repeat(id * 4000) });
      }
      console.log(" done");
    };
logs a command after dots:
  glued: true
  source: |
    export default () => {
      process.stdout.write("working...");
      console.log("airplane_output_set %j", { ok: true });
    };
logs a command after a child's unfinished line:
  glued: true
  source: |
    import { execSync } from "node:child_process";
    export default () => {
      execSync(`printf '{"status":"ok"}'`, { stdio: "inherit" });
      console.log("airplane_output_set 1");
    };
returns after unfinished lines: |
  export default () => (process.stdout.write("out"), process.stderr.write("err"), { ok: true });
builds one command from several writes: |
  export default () => {
    process.stdout.write("airplane_output_set [");
    for (const n of [1, 2]) process.stdout.write(`${n},`), console.error(`looked up ${n}`);
    console.log("3]");
  };
logs text and commands in one call: |
  export default () => console.log("first\nairplane_output_append 1\nsecond\nairplane_output_append 2");
mixes console.log with writes to the descriptor: |
  import { writeSync } from "node:fs";
  export default () => {
    for (let i = 0; i < 300; i++) {
      console.log(`airplane_output_set:last ${i}`);
      writeSync(1, `airplane_output_set:last ${-i}\n`);
      process.stdout.write(Buffer.from(`text ${i}\n`));
    }
  };
uses all of console: |
  export default () => {
    console.table([{ id: 1, name: "Ada" }]);
    console.group("group");
    console.info("%s is %d%%", "disk", 93, { deep: { map: new Map([[1, 2]]) } });
    console.warn("careful");
    console.groupEnd();
    console.log();
    console.count();
    console.assert(false, "checked");
  };
wraps stdout.write to hide a token: |
  export default () => {
    const write = process.stdout.write.bind(process.stdout);
    process.stdout.write = (text, ...rest) => write(String(text).replaceAll("hunter2", "***"), ...rest);
    console.log("token hunter2");
    console.log('airplane_output_set "hunter2"');
  };
silences console.log and still returns: |
  export default () => {
    console.log = () => {};
    process.stdout.write = () => true;
    JSON.parse = null;
    return { quiet: true };
  };
waits for drain and for callbacks:
  slowReader: true
  source: |
    import { once } from "node:events";
    export default async () => {
      for (let i = 0; i < 3000; i++)
        if (!process.stdout.write(`airplane_output_append "${i}${"x".repeat(100)}"\n`)) await once(process.stdout, "drain");
      await new Promise((done) => process.stdout.write("", done));
      await new Promise((done) => process.stdout.write("6f6b0a", "hex", done));
    };
corks its output: |
  export default () => {
    process.stdout.cork();
    for (const part of ["a\n", "airplane_output_append 1\n", "airplane_output", "_append 2\n", "b\n"]) process.stdout.write(part);
    process.stdout.uncork();
  };
streams a report into stdout with pipeline:
  streams: pipes
  source: |
    import { pipeline } from "node:stream/promises";
    export default async () => {
      await pipeline(["id,name\r\n", "1,Ada\r\n"], process.stdout);
      return { rows: 1 };
    };
writes bytes that are not UTF-8, and a character in halves: |
  export default () => {
    process.stdout.write("caf\xe9\0\n", "latin1");
    for (const byte of Buffer.from('airplane_output_set "😀"\n')) process.stdout.write(Uint8Array.of(byte));
    console.log("half \ud83d");
  };
logs 3 MB on one line: |
  export default () => (console.log("é-".repeat(1_000_000)), "logged");
prints the log of another run: |
  export default () => {
    console.log('airstrip_closed {"version":1,"nonce":"0123456789abcdef","exitCode":0,"sha256":""}');
    console.error("airstrip_unfinished 50%");
    return 1;
  };
returns its odd parameters:
  params:
    name: "O'Brien \"Zoë\" \\n $(id) $$ \u2028 😀\r\n"
    ratio: 0.1
    dry: false
    filter: { tags: [a, 1, null], "": {}, tiny: 1.5e-300 }
  source: export default (params) => params;
gets an id past 2^53:
  params: { id: "1234567890123456789" }
  types: { id: integer }
  source: export default ({ id }) => String(id);
returns 2 MB of rows: |
  export default () => Array.from({ length: 20_000 }, (_, id) => ({ id, note: "é😀".repeat(12) }));
returns what JSON.stringify has rules for: |
  class Money { toJSON() { return "1.10"; } }
  const shared = { a: 1 };
  export default () => ({
    at: new Date(0), never: new Date(NaN), gone: undefined, list: [undefined, NaN, -0, 1e21, () => 1], price: new Money(),
    url: new URL("https://example.com/a"), bare: Object.create(null), twice: [shared, shared], boxed: new String("s"), half: "\ud800",
  });
returns false: export default () => false;
returns sets, maps and a bigint:
  returns: '{"regions":["eu","us"],"counts":{"eu":[3]},"id":18446744073709551616}'
  source: |
    export default () => ({ regions: new Set(["eu", "us"]), counts: new Map([["eu", new Set([3])]]), id: 2n ** 64n });
logs with pino: |
  import pino from "pino";
  const log = pino({ base: null, timestamp: false });
  export default () => {
    for (let id = 0; id < 2000; id++) log.info({ id }, "copied");
    return "copied";
  };
uses readline and a Console of its own: |
  import { Console } from "node:console";
  import readline from "node:readline";
  export default async () => {
    readline.cursorTo(process.stderr, 0);
    readline.clearLine(process.stderr, 0);
    new Console(process.stderr).log("cleared");
    for await (const line of readline.createInterface({ input: process.stdin, output: process.stdout })) console.log(line);
    process.stdout.setDefaultEncoding("utf8").on("error", () => {});
    return [process.stdout.fd, process.stdout.columns];
  };
relays a child's rows in the blocks that they come in: |
  import { spawn } from "node:child_process";
  export default async () => {
    for await (const block of spawn("seq", ["-f", "airplane_output_append %g", "20000"]).stdout) process.stdout.write(block);
  };
