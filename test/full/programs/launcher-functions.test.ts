// How node and python code is loaded and called. The Python SDK is tested on the cluster, in the default image.
import { describe, expect, test } from "vitest";
import { withPythonPackages } from "../../harness/python-sdk.ts";
import { shippedPython } from "../../harness/runtimes.ts";
import { launch, scratch } from "../../fixtures/launch.ts";

const text = (slug, more) => ({ slug, type: "longtext", ...more });
const node = (source, more) => ({ node: { source, ...more } });
const python = (source, more) => ({ python: { source, ...more } });

describe.concurrent("node", () => {
  test.for([
    ["TypeScript", node("enum A { B = 1 }\nexport default async (): Promise<number> => A.B")],
    ["top-level await", node("const one = await Promise.resolve(1); export default () => one")],
    ["CommonJS", node('const { sep } = require("node:path"); module.exports = () => sep.length')],
    ["compiled CommonJS", node("exports.__esModule = true; exports.default = () => 1", { entrypoint: "a.cjs" })],
    ["a named export", node("export const a = () => 0, b = () => 1", { entrypointFunc: "b" })],
    ["an open timer", node("export default () => (setInterval(() => {}, 1000), 1)")],
    ["an unfinished line", node('export default () => (process.stdout.write("working"), 1)')],
    ["no result", node('export default () => console.log("airplane_output_set 1")')],
    [
      "several files",
      node(undefined, {
        entrypoint: "src/a.ts",
        files: { "src/a.ts": 'import { b } from "../b"; export default () => b', "b.ts": "export const b: 1 = 1" },
      }),
    ],
    [
      "the SDK's default import, with all its members",
      node(
        'import airplane from "airplane"; export default () => +[airplane.sql.query, airplane.sleep].every(Boolean)',
      ),
    ],
    [
      "the airplane.task with the task's slug",
      node(`import airplane from "airplane";
        export default airplane.task({ slug: "other" }, () => 0);
        export const own = airplane.task({ slug: "say_hi" }, () => 1);`),
    ],
  ])("%s", async ([, spec]) => {
    expect(await launch(spec)).toMatchObject({ code: 0, output: "1" });
  });

  test.for(["export default () => 1", "module.exports = () => 1"])("%s needs nothing but node", async (source) => {
    expect(await launch(node(source), { cwd: scratch })).toMatchObject({ code: 0, output: "1" });
  });

  test("an integer that a number would change arrives as a bigint, in lists and JSON too", async () => {
    const parameters = [
      { slug: "id", type: "integer" },
      { slug: "ids", type: "integer", multi: true },
      { slug: "doc", type: "json" },
    ];
    const paramsText =
      '{"id":1234567890123456789,"ids":[1,-9007199254740993],"doc":["1234567890123456789",{"n":9007199254740993},0.12345678901234567]}';
    const source =
      "export default (p) => [[p.id, ...p.ids, p.doc[0], p.doc[1].n, p.doc[2]].map((n) => typeof n), `${p.id}`, p.ids, p.doc[1]]";
    expect((await launch({ ...node(source), parameters }, { run: { paramsText } })).output).toBe(
      '[["bigint","number","bigint","string","bigint","number"],"1234567890123456789",[1,-9007199254740993],{"n":9007199254740993}]',
    );
  });

  test.for([
    ['new Set(["eu", new Set([1])])', '["eu",[1]]'],
    ['new Map([["eu", 3], [new Date(0), 2n]])', '{"eu":3,"1970-01-01T00:00:00.000Z":2}'],
    ['new Map([[1, "a"], ["1", "b"]])', '[[1,"a"],["1","b"]]'],
    ['[new RangeError("row 7"), /a/g, Uint8Array.of(1), new Map([[1, 2]]).values()]', '["row 7","/a/g",[1],[2]]'],
    ["new (class { a = 1 })()", '{"a":1}'],
  ])("%s has a JSON form", async ([value, json]) => {
    expect((await launch(node(`export default () => ${value}`))).output).toBe(json);
  });

  test("each TypeScript file knows its own place", async () => {
    const files = {
      "main.ts": 'export { default } from "./lib/read";',
      "lib/read.ts": `import { readFileSync as read } from "node:fs"; import other from "../old/other.cjs";
        const { url } = import.meta; export default () => [read(new URL("q.sql", url), "utf8"), read(__dirname + "/q.sql", "utf8"), other];`,
      "old/other.cjs": '#!/usr/bin/env node\nmodule.exports = require("fs").readFileSync(__dirname + "/q.sql", "utf8")',
      "lib/q.sql": "one",
      "old/q.sql": "two",
    };
    expect((await launch(node(undefined, { files, entrypoint: "main.ts" }))).output).toBe('["one","one","two"]');
  });

  test("NODE_OPTIONS is for the task, and may name one of its files", async () => {
    const files = { "main.mjs": "export default () => globalThis.set", "x.cjs": "globalThis.set = 1" };
    const envVars = { NODE_OPTIONS: "--require ./x.cjs" };
    expect((await launch(node(undefined, { files, entrypoint: "main.mjs", envVars }))).output).toBe("1");
  });

  test("work that is cut off after the function's end is named, and puts the output in doubt unless it was returned", async () => {
    const busy = 'setInterval(() => console.log("airplane_output_append 0"), 5)';
    const [printing, returning, idle] = await Promise.all(
      [`void ${busy}`, `(${busy}, 1)`, "void setInterval(() => {}, 5)"].map((body) =>
        launch(node(`export default () => ${body}`)),
      ),
    );
    expect([printing, returning, idle].map(({ closing }) => closing.incomplete)).toEqual([
      "LeftRunning",
      undefined,
      "LeftRunning",
    ]);
    expect([returning.output, idle.lines[0]]).toEqual(["1", expect.stringMatching(/not waited for: Timeout/)]);
  });

  test("a bigint keeps its digits", async () => {
    expect((await launch(node("export default () => ({ id: -(2n ** 64n) })"))).output).toBe(
      '{"id":-18446744073709551616}',
    );
  });

  test("the SDK's chunks lose no emoji at a cut, nor at process.exit", async () => {
    const source =
      'import { setOutput } from "airplane"; export default () => { setOutput("😀".repeat(5e5)); process.exit(0) }';
    expect((await launch(node(source))).output === `"${"😀".repeat(5e5)}"`).toBe(true);
  });

  test.for([
    ["export const a = () => 1", "task.ts exports no default function; set entrypointFunc to one of a"],
    ["export default () => {", "Unexpected end of file"],
    ["export default () => new Promise(() => {})", "a promise that nothing will settle"],
    ['export default () => new Promise(() => setTimeout(() => { throw new Error("late") }))', "late"],
    ['export default () => { throw "text" }', "text"],
    [
      'export default () => { throw { status: 404, error: "no such customer" } }',
      '{"status":404,"error":"no such customer"}',
    ],
    ["export default () => null.id", "TypeError: Cannot read"],
    ['export default () => Promise.any([Promise.reject(new Error("down"))])', "AggregateError"],
    ['export default async () => { Promise.reject(new Error("not saved")); return 1 }', "not saved"],
    ['export default async () => { setTimeout(() => Promise.reject(new Error("not saved"))); return 1 }', "not saved"],
    ["export default () => ({ rows: Promise.resolve([]) })", "returned a Promise, which has no JSON form; await it"],
  ])("%s fails with a message", async ([source, message]) => {
    expect(await launch(node(source))).toMatchObject({ code: 1, closing: { error: expect.stringContaining(message) } });
  });
});

describe.concurrent("python", () => {
  test.for([
    ["a coroutine", python("async def main(params):\n  return 1")],
    ["a named function", python("def other(params):\n  return 1", { entrypointFunc: "other" })],
    ["no result", python("def main(params):\n  print('airplane_output_set 1')")],
    [
      "several files",
      python(undefined, {
        entrypoint: "app/run.py",
        files: {
          "app/run.py": "import a\nfrom . import b\nimport c\ndef main(params):\n  return a.x * b.x * c.x",
          ...Object.fromEntries(["app/a.py", "app/b.py", "c.py"].map((path) => [path, "x = 1"])),
        },
      }),
    ],
  ])("%s", async ([, spec]) => {
    expect(await launch(spec)).toMatchObject({ code: 0, output: "1" });
  });

  test("the usual values have a JSON form", async () => {
    const source = `import datetime, decimal
def main(params):
  return [2**64, float("nan"), datetime.date(2024, 2, 29), decimal.Decimal("1.10"), "é\\ud800"]`;
    expect((await launch(python(source))).output).toBe('[18446744073709551616,null,"2024-02-29","1.10","é\\ud800"]');
  });

  test.for([
    ['{"b", "a", 10, 9}', '[9,10,"a","b"]'],
    ['[b"caf\\xc3\\xa9", b"\\xff"]', '["café","/w=="]'],
    ['collections.Counter([datetime.date(2024, 1, 2), ("eu", 1), None])', '{"2024-01-02":1,"[\\"eu\\",1]":1,"null":1}'],
    [
      '[enum.Enum("E", {"A": "a"}).A, pathlib.Path("/a"), {"k": 1}.keys(), {"k": 1}.items()]',
      '["a","/a",["k"],[["k",1]]]',
    ],
    [
      "[(n for n in range(2)), collections.deque([float('inf')]), datetime.timedelta(seconds=1.5)]",
      "[[0,1],[null],1.5]",
    ],
  ])("%s has a JSON form", async ([value, json]) => {
    const source = `import collections, datetime, enum, pathlib\ndef main(params):\n  return ${value}`;
    expect((await launch(python(source))).output).toBe(json);
  });

  test("the values of NumPy, pandas and Pydantic have a JSON form", { timeout: 600_000 }, async () => {
    const source = `import numpy as np, pandas as pd, pydantic
class Order(pydantic.BaseModel):
  tags: set[str]
def main(params):
  sales = pd.DataFrame({"shop": ["a", "a"], "units": [3, 4], "at": pd.to_datetime(["2024-01-02", None])})
  return [sales["units"].sum(), sales, sales.groupby("shop")[["units"]].sum(), sales["shop"].value_counts(), sales["units"],
    np.array([[0.1, np.nan]], "float32"), np.array(["2024-01-02", "NaT"], "datetime64[s]"), {np.int64(1): np.bool_(True)}, pd.NA, Order(tags={"x"})]`;
    const folder = await shippedPython();
    const packages = await withPythonPackages(["numpy==2.2.6", "pandas==2.2.3", "pydantic==2.10.6"], folder);
    const env = { ...packages, PATH: `${folder}:${process.env.PATH}` };
    expect(JSON.parse((await launch(python(source), { env })).output)).toEqual([
      7,
      [
        { shop: "a", units: 3, at: "2024-01-02T00:00:00" },
        { shop: "a", units: 4, at: null },
      ],
      [{ shop: "a", units: 7 }],
      { a: 2 },
      [3, 4],
      [[0.1, null]],
      ["2024-01-02T00:00:00", null],
      { 1: true },
      null,
      { tags: ["x"] },
    ]);
  });

  test.for([
    ["threading.Thread", '"done"', undefined],
    ["multiprocessing.Process", "None", "LeftRunning"],
  ])(
    "a %s that is left running does not hold the task, and files and exit handlers are seen to",
    async ([kind, result, incomplete]) => {
      const source = `import atexit, multiprocessing, threading, time
def main(params):
  atexit.register(print, "tidied")
  ${kind}(target=time.sleep, args=(20,), name="heartbeat").start()
  return ${result}`;
      const { code, lines, closing } = await launch(python(source));
      expect([code, closing.incomplete]).toEqual([0, incomplete]);
      expect(lines).toEqual(expect.arrayContaining(["tidied", expect.stringMatching(/not waited for: heartbeat$/)]));
      expect(lines.join()).not.toMatch(/Exception|Traceback/);
    },
  );

  test.for(["report.v2.py", "jobs.v1/run.py", "json.py", "my-jobs/run.py"])(
    "a pool of new processes finds the functions of %s",
    async (entrypoint) => {
      const source = `import multiprocessing
def double(n): return 2 * n
def main(params):
  with multiprocessing.get_context("spawn").Pool(1) as pool: return pool.map(double, [1])`;
      expect((await launch(python(undefined, { entrypoint, files: { [entrypoint]: source } }))).output).toBe("[2]");
    },
  );

  test("a worker that is killed in the middle of a command leaves the output incomplete", async () => {
    // The worker dies as its second frame is about to go.
    const source = `import os
def main(params):
  if os.fork() == 0:
    write = os.write
    def once(*given):
      os.write = lambda *_: os._exit(9)
      return write(*given)
    os.write = once
    print("airplane_output_set " + "1" * 10000)
  os.wait()`;
    expect(await launch(python(source))).toMatchObject({
      code: 0,
      output: "null",
      closing: { incomplete: "WriteFailed" },
    });
  });

  test.for([
    ['def main(params):\n  return {}["note"]', "KeyError: 'note'"],
    ["def main(params):\n  return 1 / 0", "ZeroDivisionError: division by zero"],
    ['import sys\ndef main(params):\n  sys.exit("no input")', "no input"],
    ['def main(params):\n  return {1: {0}, "1": 2}', "two keys"],
    ["x = 1", "define main(params)"],
    ["def main(:", "invalid syntax"],
    ["def main(params):\n  return object()", "of type object"],
  ])("%j fails with a message", async ([source, message]) => {
    expect(await launch(python(source))).toMatchObject({
      code: 1,
      closing: { error: expect.stringContaining(message) },
    });
  });
});

describe.for([
  [
    "node",
    node("export default (params) => params"),
    node("export default (p) => { throw new Error(`bad ${p.key}`) }"),
  ],
  ["python", python("def main(p):\n  return p"), python("def main(p):\n  raise ValueError(f'bad {p[\"key\"]}')")],
])("%s", { concurrent: true }, ([, echoes, throws]) => {
  test("parameters arrive whole, past the size of one variable", async () => {
    const params = { a: `$$ $(HOME) '"\n\0${"😀".repeat(50_000)}`, b: `x${"😀".repeat(50_000)}` };
    const { output } = await launch({ ...echoes, parameters: [text("a"), text("b")] }, { run: { params } });
    expect(output === JSON.stringify(params)).toBe(true);
  });

  test("a throw logs its stack and sets the error, with secrets masked", async () => {
    const more = { secretParams: new Map([["key", "hunter2"]]) };
    const result = await launch({ ...throws, parameters: [text("key", { secret: true })] }, { more });
    expect(result).toMatchObject({ code: 1, output: '{"error":"bad ***"}', closing: { error: "bad ***" } });
    expect(result.lines.join("\n")).toMatch(/task\.ts:1:|task\.py", line 2/);
  });
});
