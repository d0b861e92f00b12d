import fc from "fast-check";
import { afterAll, afterEach, describe, expect, it, vi } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { Sandbox } from "../../../../operator/template/sandbox.ts";
import { labelsOf, namedBy, search } from "../../../../operator/ui/form/choices.ts";
import { dependenciesOf } from "../../../../operator/params/dependencies.ts";
import { carryOver, draftOf } from "../../../../operator/ui/form/draft.ts";
import { fromLocal, isSkipped, pickerText, toLocal } from "../../../../operator/ui/form/local-time.ts";
import { prefill, queryOf } from "../../../../operator/ui/form/prefill.ts";
import { review } from "../../../../operator/ui/form/review.ts";
import { repeatOf, runValues } from "../../../../operator/ui/form/run-values.ts";

const sandbox = new Sandbox({ timeoutMs: 20_000, memoryBytes: 2 ** 26 });
afterAll(() => sandbox.close());

async function reviewed(parameters, texts = {}, options = new Map()) {
  const draft = new Map([...draftOf(parameters), ...Object.entries(texts)]);
  const { values, hidden, problems } = await review(parameters, draft, options, sandbox);
  return {
    sent: stringifyExact(values),
    hidden: [...hidden],
    problems: Object.fromEntries([...problems].map(([slug, { cause }]) => [slug, cause])),
  };
}

describe("a form's values", () => {
  it("keep their digits and key order", async () => {
    const parameters = [
      { slug: "n", type: "integer" },
      { slug: "j", type: "json" },
    ];
    const { sent } = await reviewed(parameters, { n: [" 9007199254740993"], j: ['{"b": 1.10, "1": 2}'] });
    expect(sent).toBe('{"n":9007199254740993,"j":{"b":1.10,"1":2}}');
  });

  it("leave out what is blank, unless a default was cleared", async () => {
    const parameters = [
      { slug: "a", type: "shorttext", required: false },
      { slug: "b", type: "shorttext", required: false, default: "x" },
      { slug: "c", type: "integer", multi: true, default: [1] },
      { slug: "d", type: "boolean" },
      { slug: "e", type: "shorttext" },
    ];
    expect(await reviewed(parameters, { a: [""], b: [""], c: [" "], e: [""] })).toMatchObject({
      sent: '{"b":"","c":[],"d":false}',
      problems: { e: "missing" },
    });
  });

  it.each([
    [{ type: "shorttext", options: ["a", "b"], default: "a" }, []],
    [{ type: "integer", default: 0 }, [" "]],
    [{ type: "date", default: "2020-01-02" }, [""]],
    [{ type: "json", default: [1] }, [""]],
    [{ type: "json", default: [1] }, ["null"]],
    [{ type: "upload", default: "upl1" }, []],
    [{ type: "configvar", regex: ".*", default: "db" }, []],
  ])("are refused where %j, left as %j, would run as its default", async (parameter, texts) => {
    const parameters = [{ slug: "p", required: false, ...parameter }];
    expect((await reviewed(parameters, { p: texts })).problems).toEqual({ p: "missing" });
    expect((await reviewed([{ ...parameters[0], hidden: "true" }], { p: texts })).problems).toEqual({});
  });

  it("outlast a change of the definition, unless their input is now of another kind", () => {
    const before = ["kept", "single", "gone"].map((slug) => ({ slug, type: "shorttext", multi: true }));
    const after = [
      { ...before[0], default: ["new"] },
      { slug: "single", type: "shorttext" },
      { slug: "added", type: "integer", default: 1 },
    ];
    const draft = new Map(before.map(({ slug }) => [slug, ["", "b"]]));
    expect(Object.fromEntries(carryOver(before, draft, after))).toEqual({ kept: ["", "b"], single: [], added: ["1"] });
  });

  it("drop a hidden field's value, even a bad one, and hide what depended on it", async () => {
    const parameters = [
      { slug: "country", type: "shorttext" },
      { slug: "state", type: "shorttext", hidden: 'params.country !== "US"' },
      { slug: "zip", type: "integer", hidden: "!params.state" },
    ];
    const texts = { state: ["NY"], zip: ["many"] };
    expect(await reviewed(parameters, { ...texts, country: ["CA"] })).toEqual({
      sent: '{"country":"CA"}',
      hidden: ["state", "zip"],
      problems: {},
    });
    expect(await reviewed(parameters, { ...texts, country: ["US"] })).toMatchObject({
      hidden: [],
      problems: { zip: "value" },
    });
  });

  it("show a field whose condition only the controller can decide, and do not require it", async () => {
    const parameters = [{ slug: "a", type: "shorttext", hidden: 'configs.mode === "x"' }];
    expect(await reviewed(parameters)).toEqual({ sent: "{}", hidden: [], problems: {} });
    expect((await reviewed(parameters, { a: ["1"] })).sent).toBe('{"a":"1"}');
  });

  it("validate a secret", async () => {
    const parameters = [{ slug: "pin", type: "shorttext", secret: true, validate: 'params.pin.length < 4 && "short"' }];
    expect((await reviewed(parameters, { pin: ["1"] })).problems).toEqual({ pin: "value" });
  });

  it.each([
    ["shorttext", "a", '"b"'],
    ["json", '{"a":1}', '{"label":1,"value":2}'],
  ])("of type %s are held against a task's list once it has arrived", async (type, stale, offered) => {
    const parameters = [{ slug: "p", type, options: { slug: "list" } }];
    const list = new Map([["p", [{ value: parseExact(offered) }]]]);
    expect((await reviewed(parameters, { p: [stale] })).problems).toEqual({});
    expect((await reviewed(parameters, { p: [stale] }, list)).problems).toEqual({ p: "value" });
    expect((await reviewed(parameters, { p: [type === "json" ? offered : "b"] }, list)).sent).toBe(`{"p":${offered}}`);
  });
});

describe("a list", () => {
  const options = [
    { label: "staging eu", value: "eu" },
    { label: "Staging", value: "big" },
    { value: "staging" },
    { label: "Zoë", value: "1" },
    { label: "Zoë", value: "2" },
  ];
  const labels = labelsOf({ slug: "p", type: "shorttext" }, options);

  it("tells options of one label apart", () => {
    expect([labels.get("1"), labels.get("2")]).toEqual(["Zoë (1)", "Zoë (2)"]);
  });

  it.each([
    [" staging ", "staging"],
    ["Staging", "big"],
    ["Zoe\u0308 (2)", "2"],
    ["stag", undefined],
    ["STAGING", undefined],
    ["eu", undefined],
    ["Zoë", undefined],
  ])("takes the typed text %j as %j", (typed, value) => expect(namedBy(labels, typed)).toBe(value));

  it("offers first the option that is typed in full", () => {
    expect(search(labels, "staging")).toEqual(["staging", "big", "eu"]);
  });
});

it("a repeat keeps the defaults that its run took, but for a parameter that has gone", () => {
  const had = runValues({ paramsText: '{"a":1,"b":""}', defaultsText: '{"b":2,"c":null,"gone":4}' });
  const parameters = ["a", "b", "c"].map((slug) => ({ slug, type: "integer", default: 9 }));
  const { values, defaulted } = repeatOf(had, parameters);
  expect([stringifyExact(values), [...defaulted]]).toEqual(['{"a":1,"b":2,"c":9}', ["c"]]);
});

describe("a link", () => {
  const fill = (parameters, query) => prefill(parameters, draftOf(parameters), new URLSearchParams(query));

  it("takes other spellings, and neither secrets nor unknown names", () => {
    const parameters = [
      { slug: "on", type: "boolean" },
      { slug: "day", type: "date" },
      { slug: "n", type: "integer", multi: true },
      { slug: "pin", type: "shorttext", secret: true },
    ];
    const { draft, ignored } = fill(parameters, "on=yes&day=20 March 2020&n=[1,2]&pin=1&nmae=x&_from=run");
    expect(Object.fromEntries(draft)).toEqual({ on: ["true"], day: ["2020-03-20"], n: ["1", "2"], pin: [] });
    expect(ignored).toEqual(["pin", "nmae"]);
    expect(queryOf(parameters, new Map([...draft, ["pin", ["1"]]])).has("pin")).toBe(false);
  });

  it("gives back the list that it was made from", () => {
    const parameters = [{ slug: "tags", type: "shorttext", multi: true, default: ["x"] }];
    const item = fc.oneof(fc.string({ minLength: 1 }), fc.constantFrom("[1]", '["a"]', "[", "a&b=c"));
    const property = fc.property(fc.array(item, { maxLength: 3 }), (tags) => {
      expect(fill(parameters, queryOf(parameters, new Map([["tags", tags]]))).draft.get("tags")).toEqual(tags);
    });
    fc.assert(property, { seed: 8, numRuns: 500 });
  });
});

it.each([
  ["eu", []],
  ["{{params.a}}-{{params?.c}}", ["a", "c"]],
  ["{{params['c']}}", ["c"]],
  ["{{JSON.stringify(params)}}", ["a", "c"]],
])("a list with the parameter %s depends on %j", (template, slugs) => {
  const parameters = ["a", "b", "c"].map((slug) => ({ slug, type: "shorttext" }));
  const parameter = { ...parameters[1], options: { slug: "list", params: { region: template } } };
  expect(dependenciesOf(parameter, parameters).slugs).toEqual(slugs);
});

describe("a date and time", () => {
  afterEach(() => vi.unstubAllEnvs());

  it.each([
    ["Europe/Paris", "2021-07-01T08:02", "2021-07-01T06:02:00.000Z"],
    ["Europe/Paris", "2021-01-01T00:30:15", "2020-12-31T23:30:15.000Z"],
    ["Africa/Monrovia", "1970-01-01T00:00", "1970-01-01T00:44:30.000Z"],
    ["Asia/Kathmandu", "2021-01-01T05:45:00.250", "2021-01-01T00:00:00.250Z"],
  ])("in %s at %s is %s", (zone, local, instant) => {
    vi.stubEnv("TZ", zone);
    expect([fromLocal(local), toLocal(instant)]).toEqual([instant, local]);
  });

  it("that the clocks skip is told from one that they repeat", () => {
    vi.stubEnv("TZ", "Europe/Paris");
    expect(["2021-03-28T02:30", "2021-03-28T03:00", "2021-10-31T02:30", ""].map(isSkipped)).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it.each([
    [false, "0000-01-01"],
    [false, "2021-02-30"],
    [true, "soon"],
    [true, "2021-02-30T00:00:00Z"],
    [true, "9999-12-31T23:59:00.000Z"],
  ])("that a picker cannot show is not left to one (with time: %s, %s)", (hasTime, text) => {
    vi.stubEnv("TZ", "Europe/Paris");
    expect(pickerText(hasTime, text)).toBeUndefined();
  });
});
