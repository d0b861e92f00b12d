calls process.exit straight after many rows:
  slowReader: true
  source: |
    export default () => {
      for (let id = 0; id < 10_000; id++) console.log(`airplane_output_append {"id":${id}}`);
      process.exit(0);
    };
sets process.exitCode:
  code: 3
  source: |
    export default () => {
      console.error("2 of 9 failed");
      process.exitCode = 3;
      return { failed: 2 };
    };
throws after some rows:
  code: 1
  throws: row 3 is bad é
  source: |
    export default async () => {
      for (const id of [1, 2]) console.log(`airplane_output_append:rows ${id}`);
      console.error("giving up");
      throw new RangeError("row 3 is bad é", { cause: new Error("too long") });
    };
throws an API's reply:
  code: 1
  throws: no such customer
  source: |
    export default () => new Promise(() => setTimeout(() => { throw { status: 404, error: "no such customer" }; }));
throws as it loads:
  code: 1
  throws: DATABASE_URL is not set
  source: |
    if (!process.env.DATABASE_URL) throw new Error("DATABASE_URL is not set");
    export default () => 1;
forgets to await a save that fails at once:
  code: 1
  throws: row 2 was not saved
  source: |
    const save = async (row) => { if (row === 2) throw new Error(`row ${row} was not saved`); };
    export default async () => {
      [1, 2, 3].forEach(async (row) => await save(row));
      return "all saved";
    };
forgets to await a write that fails later:
  code: 1
  throws: ENOENT
  source: |
    import { writeFile } from "node:fs/promises";
    export default () => (writeFile("no/such/folder/report.csv", "a"), "written");
has a stream with no error listener:
  code: 1
  throws: ENOENT
  source: |
    import { createReadStream } from "node:fs";
    export default () => void createReadStream("missing.csv").pipe(process.stdout);
forgets to await the rows that it appends: |
  import { setImmediate as turn } from "node:timers/promises";
  export default () => [1, 2, 3].forEach(async (id) => (await turn(), console.log(`airplane_output_append ${id}`)));
handles its own rejections and exceptions: |
  export default () => new Promise((done) => {
    process.on("unhandledRejection", (error) => console.error("rejected:", error.message));
    process.on("uncaughtException", (error) => done(error.message));
    Promise.reject(new Error("one"));
    setTimeout(() => { throw new Error("two"); });
  });
prints a summary on exit: |
  let count = 0;
  process.on("exit", (code) => console.log(`airplane_output_set {"count":${count},"code":${code}}`));
  export default () => void (count += 2);
flushes its metrics on beforeExit: |
  process.once("beforeExit", () => setImmediate(() => console.log("airplane_output_set:flushed true")));
  export default () => console.log("working");
fails in an exit handler:
  code: 9
  source: |
    process.on("exit", () => (process.exitCode = 9));
    export default () => console.log("working");
reads its empty input and its arguments: |
  import { readFileSync } from "node:fs";
  import { text } from "node:stream/consumers";
  import { parseArgs } from "node:util";
  export default async () => [readFileSync(0, "utf8"), await text(process.stdin), parseArgs({}).positionals, !!process.stdout.isTTY];
changes folder before it returns: |
  export default () => (process.chdir("/"), { moved: true });
is CommonJS that reads a file beside it: |
  const fs = require("fs"), path = require("path");
  fs.writeFileSync(path.join(__dirname, "settings.json"), '{"retries":3}');
  module.exports = () => JSON.parse(fs.readFileSync("settings.json", "utf8"));
is CommonJS that is not strict:
  entrypoint: task.cjs
  source: |
    module.exports = () => {
      total = 0;
      for (n of [1, 2, 3]) total += n;
      return total;
    };
is CommonJS that can also be run by hand: |
  function main() { console.log("airplane_output_append 1"); }
  if (require.main === module) main();
  module.exports = main;
declares its own __dirname and require: |
  import { createRequire } from "node:module";
  import { fileURLToPath } from "node:url";
  const require = createRequire(import.meta.url);
  const __filename = fileURLToPath(import.meta.url);
  const __dirname = require("node:path").dirname(__filename);
  export default () => __dirname === process.cwd();
is TypeScript that reads a file in a subfolder:
  entrypoint: main.ts
  files:
    package.json: '{ "type": "module" }'
    main.ts: |
      import { query, Table } from "./lib/query";
      export default (): string[] => [query, Table.Users];
    lib/query.ts: |
      import { readFileSync } from "node:fs";
      export enum Table { Users = "users" }
      export const query: string = readFileSync(new URL("users.sql", import.meta.url), "utf8");
    lib/users.sql: select 1
loads a step by a computed name:
  entrypoint: main.ts
  params: { step: second }
  files:
    package.json: '{ "type": "module" }'
    main.ts: |
      export default async ({ step }: { step: string }) => (await import(`./steps/${step}.mjs`)).default;
    steps/first.mjs: export default 1;
    steps/second.mjs: export default 2;
