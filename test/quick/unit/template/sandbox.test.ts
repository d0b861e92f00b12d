import { afterAll, describe, expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { evaluateParts, joinParts } from "../../../../operator/template/render.ts";
import { Sandbox } from "../../../../operator/template/sandbox.ts";
import { scanTemplate } from "../../../../operator/template/scan.ts";

const limits = { timeoutMs: 1000, memoryBytes: 64 * 2 ** 20 };
const sandbox = new Sandbox(limits);
// For tests that are not about time, on a machine that may be busy.
const patient = new Sandbox({ ...limits, timeoutMs: 30_000 });
afterAll(() => Promise.all([sandbox.close(), patient.close()]));

const scope = {
  globals: parseExact(
    String.raw`{"params":{"name":"Ada","big":9007199254740993,"list":["a","b"],"doc":{"b":1.10,"1":[9007199254740995]},
      "nul":"a\u0000b","token":"hunter2","config":{"name":"KEY","value":"swordfish"}}}`,
  ),
  secretPaths: [
    ["params", "token"],
    ["params", "config", "value"],
  ],
};

async function render(template, box = patient) {
  const { value } = joinParts(await evaluateParts(scanTemplate(template), scope, box));
  return value === undefined ? undefined : stringifyExact(value);
}

describe("values", () => {
  test.each([
    ["{{params.list}}", '["a","b"]'],
    ["{{params.list.length}}", "2"],
    ["{{ {a: [1, null]} }}", '{"a":[1,null]}'],
    ["{{params.unset}}", undefined],
    ["<{{params.unset}}{{null}}>", '"<>"'],
    ["{{params.name}} {{params.list}} {{1 < 2}}", String.raw`"Ada [\"a\",\"b\"] true"`],
    ['{{params.list.join(",");}}', '"a,b"'],
    ["{{params.name // a note}}", '"Ada"'],
    ["{{params.nul + '!'}}", String.raw`"a\u0000b!"`],
    ["{{new Date(0)}}", '"1970-01-01T00:00:00.000Z"'],
    ["{{params.doc}}", '{"b":1.10,"1":[9007199254740995]}'],
    ["{{params.big ?? 0}}", "9007199254740993"],
    ["{{params.big + 2n}}", "9007199254740995"],
    ["{{`#${params.big}`}}", '"#9007199254740993"'],
    ["{{ {ids: params.doc[1]} }}", '{"ids":[9007199254740995]}'],
    ["{{JSON.stringify([params.big])}}", '"[9007199254740993]"'],
  ])("%s gives %s", async (template, expected) => {
    expect(await render(template)).toBe(expected);
  });

  test.each([
    ["{{params.big + 1}}", /is a BigInt here/],
    ["{{params.unset.length}}", /^\{\{params.unset.length\}\}: TypeError/],
    ["{{nothing}}", /ReferenceError.*nothing/],
    ["{{1 +}}", /SyntaxError/],
    ["{{ }}", /empty/],
    ["{{params.name.trim}}", /function; call it/],
    ["{{(function f() { return f() + 1 })()}}", /stack overflow/],
    ["{{JSON.parse('['.repeat(300) + ']'.repeat(300))}}", /nested more than 256/],
  ])("%s fails", async (template, message) => {
    await expect(render(template)).rejects.toThrow(message);
  });

  test("plain paths start no worker", async () => {
    const unused = new Sandbox(limits);
    await unused.compile("params.name");
    expect(await render("{{ params.name }}{{params.unset}}", unused)).toBe('"Ada"');
    expect(unused.workers).toBe(0);
  });
});

describe("secrets", () => {
  test.each([
    ["params.token", true],
    ["params", true],
    ["params.config", true],
    ["params.token.toUpperCase()", true],
    ["params['tok' + 'en'].length", true],
    ["JSON.stringify(params)", true],
    ["({ ...params.config })", true],
    ["Object.getOwnPropertyDescriptor(params, 'token').get()", true],
    ["params.config.name", false],
    ["params.config.name.toLowerCase()", false],
    ["params.name || params.token", false],
  ])("%s is secret: %s", async (expression, secret) => {
    expect((await patient.evaluate(expression, scope)).secret).toBe(secret);
  });

  test("an error about a secret does not show it", async () => {
    const error = await render("{{(() => { throw new TypeError([...params.token].join(' ')) })()}}").catch((e) => e);
    expect(error.message).toMatch(/: TypeError \(its text is withheld because the expression read a secret\)$/);
  });
});

describe("limits", () => {
  test.each([
    "(() => { for (;;); })()",
    "Array.prototype.indexOf.call({ length: 2 ** 40 }, 1)",
    "/(a+)+$/.test('a'.repeat(50) + '!')",
  ])("%s is stopped", async (expression) => {
    await expect(sandbox.evaluate(expression, scope)).rejects.toThrow("it ran for more than 1 s");
  });

  test.each([
    "(() => { const all = []; for (;;) all.push(new Uint8Array(2 ** 23)); })()",
    "(() => { const all = []; for (;;) all.push({ all }); })()",
    "'x'.repeat(2 ** 29)",
  ])("%s runs out of memory, and the next expression works", async (expression) => {
    await expect(patient.evaluate(expression, scope)).rejects.toThrow("it needed more than 64 MiB");
    expect(await render("{{1 + 1}}")).toBe("2");
  });

  test("an expression is answered while another hangs", async () => {
    const box = new Sandbox({ ...limits, timeoutMs: 600_000 });
    const hung = box.evaluate("(() => { for (;;); })()", scope).catch(() => "ended by close");
    expect(await render("{{1 + 1}}", box)).toBe("2");
    await box.close();
    expect(await hung).toBe("ended by close");
  });

  test("nothing of the host is in reach", async () => {
    const names = ["process", "require", "fetch", "std", "os", "console", "setTimeout", "WebAssembly", "onSecret"];
    expect(await render(`{{[${names.map((name) => `typeof ${name}`)}].filter((type) => type !== "undefined")}}`)).toBe(
      "[]",
    );
    expect(await render("{{params.constructor.constructor('return typeof process')()}}")).toBe('"undefined"');
  });

  test("an expression leaves nothing for the next", async () => {
    expect(await render("{{(globalThis.left = Object.prototype.over = params.name = 'x')}}")).toBe('"x"');
    expect(await render("{{[typeof left, typeof {}.over, params.name]}}")).toBe('["undefined","undefined","Ada"]');
  });
});
