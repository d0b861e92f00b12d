import { describe, expect, test } from "vitest";
import { PARAMETER_TYPES } from "../../../../operator/api/parameter.ts";
import { stringifyExact } from "../../../../operator/json/exact.ts";
import { checkRun } from "../../../../operator/task/prepare.ts";
import { runInput } from "../../../fixtures/task.ts";

const docker = { image: "busybox:1.37" };
const text = (slug, more) => ({ slug, type: "shorttext", ...more });

/** The values as JSON text, or the refusal as "Reason: message". */
async function check(parameters, params, { run, ...more } = {}) {
  const result = await checkRun(runInput({ parameters, docker }, { params, ...run }, more));
  return result.ok ? stringifyExact(result.params.values) : `${result.reason}: ${result.message}`;
}

describe("presence", () => {
  test("missing and null take the default, and an unset optional stays absent", async () => {
    const parameters = [
      text("a", { default: "x" }),
      { slug: "b", type: "integer", default: "2" },
      text("c", { required: false }),
    ];
    expect(await check(parameters, { b: null })).toBe('{"a":"x","b":2}');
  });

  test("false, 0 and empty text are values", async () => {
    const parameters = [
      text("a", { default: "x" }),
      { slug: "b", type: "integer", default: 2 },
      { slug: "c", type: "boolean", default: true },
    ];
    expect(await check(parameters, { c: false, b: 0, a: "" })).toBe('{"a":"","b":0,"c":false}');
  });

  test("all problems come in one message, each under its slug", async () => {
    const parameters = [text("user_email"), { slug: "count", type: "integer" }];
    expect(await check(parameters, { count: "many", userEmail: "a" })).toBe(
      "InvalidParams: params.user_email: it is required; give a value of type shorttext; " +
        'params.count: "many" is not an integer; params.userEmail: there is no such parameter; the nearest is user_email',
    );
  });

  test("a key that YAML turned into false is explained", async () => {
    expect(await check([text("n", { required: false })], { false: "a" })).toContain('quote the key "n"');
  });

  test("a slug that objects inherit is an ordinary slug", async () => {
    expect(await check([text("constructor")], {})).toContain("params.constructor: it is required");
  });
});

describe("exact values", () => {
  const parameters = [
    { slug: "id", type: "integer" },
    { slug: "doc", type: "json", required: false },
  ];

  test("paramsText keeps digits and key order, beside params", async () => {
    const run = { paramsText: '{"doc": {"b": 1.10, "1": 9007199254740993}}' };
    expect(await check(parameters, { id: "9007199254740993" }, { run })).toBe(
      '{"id":9007199254740993,"doc":{"b":1.10,"1":9007199254740993}}',
    );
  });

  test("a native number past 2^53 is refused wherever it stands", async () => {
    expect(await check(parameters, { id: 2 ** 53, doc: [{ a: -(2 ** 60) }] })).toMatch(
      /id: .*paramsText.*doc: .*paramsText/,
    );
  });

  test.each([
    ["{oops", /paramsText: invalid JSON/],
    ["[]", /must be a JSON object/],
    ['{"id": 2}', /in both params and paramsText/],
    [`{"doc": ${"[".repeat(300)}${"]".repeat(300)}}`, /nested more than/],
  ])("bad paramsText is refused (%#)", async (paramsText, message) => {
    expect(await check(parameters, { id: 1 }, { run: { paramsText } })).toMatch(message);
  });
});

describe("constraints", () => {
  const samples = { boolean: "yes", integer: "1", float: "1.5", date: "2020/3/20", datetime: "2020-03-20 10:00" };

  test.each(PARAMETER_TYPES)("a multi %s takes a list or one value", async (type) => {
    const parameter = { slug: "a", type, ...(type === "configvar" && { regex: "REG.*" }) };
    const given = samples[type] ?? "REGION";
    const more = { uploadUrl: async (id) => ({ ok: true, value: `/files/${id}` }) };
    const one = JSON.parse(await check([parameter], { a: given }, more)).a;
    expect(JSON.parse(await check([{ ...parameter, multi: true }], { a: given }, more)).a).toEqual([one]);
    expect(JSON.parse(await check([{ ...parameter, multi: true }], { a: [given, given] }, more)).a).toEqual([one, one]);
  });

  test("options compare normal forms, and a label is not a value", async () => {
    const parameters = [
      { slug: "day", type: "date", options: ["2020/03/20"] },
      { slug: "doc", type: "json", options: [{ a: 1, value: 2 }] },
      text("env", { options: [{ label: "production", value: "prod" }, "dev"] }),
    ];
    const params = { day: "2020-03-20T10:00Z", doc: { value: 2, a: 1 } };
    expect(await check(parameters, { ...params, env: "prod" })).toBe(
      '{"day":"2020-03-20","doc":{"a":1,"value":2},"env":"prod"}',
    );
    expect(await check(parameters, { ...params, env: "production" })).toContain('give its value, "prod"');
    expect(await check(parameters, { ...params, env: "qa" })).toContain(
      '"qa" is not one of the options: "prod", "dev"',
    );
  });

  test("an option matches however its accents are encoded", async () => {
    expect(await check([text("a", { options: ["Zo\u00eb"] })], { a: "Zoe\u0308" })).toBe('{"a":"Zo\u00eb"}');
  });

  test.each([
    ["plan.*", "plane", true],
    ["plan.*", "airplane", false],
    ["a|ab", "ab", true],
    ["a|b", "ab", false],
    ["[a-z]+", "abc\n", false],
    ["(a+)+$", `${"a".repeat(100_000)}!`, false],
  ])("the regex %s must cover the whole value (%#)", async (regex, a, matches) => {
    expect(await check([text("a", { regex })], { a })).toMatch(matches ? /^\{/ : /does not match the regex/);
  });

  test("a regex is not run on more text than it can check quickly", async () => {
    expect(await check([text("a", { regex: "(.*a){500}b" })], { a: "a".repeat(200_000) })).toContain(
      "too long for the regex",
    );
  });

  test("each element is held to the constraints", async () => {
    const parameters = [text("a", { multi: true, regex: "[a-z]+", validate: 'params.a === "no" ? "not that" : null' })];
    expect(await check(parameters, { a: ["x", "Y"] })).toContain('"Y" (item 2) does not match');
    expect(await check(parameters, { a: ["x", "no"] })).toBe("InvalidParams: params.a: not that (item 2)");
  });

  test.each(["params.a > 2 && 'too many'", "{{ params.a > 2 && 'too many' }}", "{{params.a > 2 && 'too many';}};\n"])(
    "validate may be written %j",
    async (validate) => {
      const parameters = [{ slug: "a", type: "integer", validate }];
      expect([await check(parameters, { a: 2 }), await check(parameters, { a: "3" })]).toEqual([
        '{"a":2}',
        "InvalidParams: params.a: too many",
      ]);
    },
  );

  test("a hidden parameter is neither required nor validated, but keeps its type and options", async () => {
    const parameters = [
      text("state", { hidden: "params.country !== 'US'", validate: "'never'", options: ["NY"] }),
      text("country"),
    ];
    expect(await check(parameters, { country: "CA" })).toBe('{"country":"CA"}');
    expect(await check(parameters, { country: "CA", state: "NY" })).toBe('{"state":"NY","country":"CA"}');
    expect(await check(parameters, { country: "CA", state: "XX" })).toContain("not one of the options");
    expect(await check(parameters, { country: "US" })).toContain("params.state: it is required");
  });

  test("an expression that fails is the task's fault only when the values are sound", async () => {
    const parameters = [text("a", { validate: "params.b.oops.length" }), text("b")];
    expect(await check(parameters, { a: "x" })).toBe(
      "InvalidParams: params.b: it is required; give a value of type shorttext",
    );
    expect(await check(parameters, { a: "x", b: "y" })).toMatch(
      /^TemplateError: params.a: its validate expression failed: TypeError/,
    );
  });
});

describe("secrets and config variables", () => {
  const from = (entries) => ({ secretParams: new Map(Object.entries(entries)) });

  test("a secret parameter comes only from paramsFrom, and is typed", async () => {
    const parameters = [{ slug: "pin", type: "integer", secret: true, multi: true }];
    expect(await check(parameters, {}, from({ pin: "[1, 2]\n" }))).toBe('{"pin":[1,2]}');
    expect(await check(parameters, { pin: 1234 })).toMatch(/^InvalidParams: params.pin: it is secret\D*paramsFrom$/);
  });

  test.each([
    { type: "integer" },
    { type: "json" },
    { type: "date" },
    { type: "configvar", regex: ".*" },
    { options: ["a"] },
    { regex: "a" },
    { validate: "`${params.key} is bad`" },
    { validate: "null[params.key]" },
  ])("a refusal never shows the secret: %j", async (more) => {
    const message = await check([text("key", { secret: true, ...more })], {}, from({ key: "hunter2" }));
    expect(message).toMatch(/^\w+: params.key: /);
    expect(message).not.toContain("hunter2");
  });

  test("the author's own sentence about a secret is shown", async () => {
    const parameters = [text("key", { secret: true, validate: 'params.key.length < 9 ? "Too short" : null' })];
    expect(await check(parameters, {}, from({ key: "hunter2" }))).toBe("InvalidParams: params.key: Too short");
  });

  test("a configvar's regex is on the name, and a refused name is not looked up", async () => {
    const parameters = [{ slug: "c", type: "configvar", regex: "REG.*|TWICE" }];
    expect(await check(parameters, { c: "REGION" })).toBe(
      '{"c":{"__airplaneType":"configvar","name":"REGION","value":"eu-west"}}',
    );
    expect(await check(parameters, { c: "API_KEY" }, { configs: () => expect.unreachable() })).toContain(
      "does not match",
    );
    expect(await check(parameters, { c: "TWICE" })).toContain("defined in ConfigMap a and Secret b; keep one");
  });

  test("a run may wait for a config variable only when nothing else is wrong", async () => {
    const parameters = [{ slug: "c", type: "configvar", regex: ".*" }];
    const missing = async (spec, params) => (await checkRun(runInput({ docker, ...spec }, { params }))).missing;
    expect(await missing({ configs: ["LATER"] })).toBe(true);
    expect(await missing({ configs: ["LATER", "TWICE"] })).toBeUndefined();
    expect(await missing({ parameters }, { c: "LATER" })).toBe(true);
    expect(await missing({ parameters }, { c: "LATER", extra: 1 })).toBeUndefined();
  });

  test("a concurrency key is a template that may not read a secret", async () => {
    const run = (concurrencyKey) => checkRun(runInput({ docker, configs: ["REGION", "API_KEY"], concurrencyKey }));
    expect((await run("db-{{configs.REGION}}")).concurrencyKey).toBe("db-eu-west");
    expect(await run("{{configs.API_KEY}}")).toMatchObject({
      reason: "InvalidTask",
      message: expect.stringContaining("reads a secret"),
    });
  });
});
