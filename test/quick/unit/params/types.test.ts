import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { normalise } from "../../../../operator/params/types.ts";

function read(type, json) {
  const result = normalise(type, parseExact(json));
  return result.ok ? stringifyExact(result.value) : `refused: ${result.problem}`;
}

describe("what is unambiguous is accepted", () => {
  test.each([
    ["integer", '"42"', "42"],
    ["integer", '" +007\\n"', "7"],
    ["integer", "1.0", "1"],
    ["integer", "1.5e3", "1500"],
    ["integer", '"-0"', "0"],
    ["integer", '"123456789012345678901234567890"', "123456789012345678901234567890"],
    ["float", '" .50 "', "0.5"],
    ["float", "1.10", "1.1"],
    ["float", "6.02e23", "6.02e+23"],
    ["float", '"-009007199254740993.0"', "-9007199254740993"],
    ["boolean", '"True"', "true"],
    ["boolean", '" yes "', "true"],
    ["boolean", '"NO"', "false"],
    ["boolean", "0", "false"],
    ["date", '" 2020/03/20 "', '"2020-03-20"'],
    ["date", '"2020-2-29"', '"2020-02-29"'],
    ["date", '"2020-03-20T23:30:00.000-08:00"', '"2020-03-20"'],
    ["date", '"20 Mar 2020"', '"2020-03-20"'],
    ["date", '"March 4, 2020"', '"2020-03-04"'],
    ["date", '"0099-01-01"', '"0099-01-01"'],
    ["datetime", '"2021-03-20T08:02:00+02:00"', '"2021-03-20T06:02:00.000Z"'],
    ["datetime", '"2021-03-19 23:32 -0630"', '"2021-03-20T06:02:00.000Z"'],
    ["datetime", '"2021-03-20 06:02"', '"2021-03-20T06:02:00.000Z"'],
    ["datetime", '"2021-03-20t06:02:00.123456z"', '"2021-03-20T06:02:00.123Z"'],
    ["datetime", '"2021/03/20 12:02 AM UTC"', '"2021-03-20T00:02:00.000Z"'],
    ["datetime", '"2021-03-20"', '"2021-03-20T00:00:00.000Z"'],
    ["shorttext", '" 01234 "', '" 01234 "'],
    ["configvar", '{"__airplaneType":"configvar","name":"KEY","value":"forged"}', '"KEY"'],
    ["upload", '{"__airplaneType":"upload","id":"u1","url":"forged"}', '"u1"'],
    ["json", '{"b":1.10,"1":null}', '{"b":1.10,"1":null}'],
  ])("%s %s is %s", (type, given, expected) => {
    expect(read(type, given)).toBe(expected);
  });

  test("an integer of any size keeps its digits", () => {
    const property = fc.property(fc.bigInt(), (number) => {
      for (const type of ["integer", "float"]) {
        expect([read(type, `${number}`), read(type, `" ${number} "`)]).toEqual([`${number}`, `${number}`]);
      }
    });
    fc.assert(property, { seed: 4 });
  });

  test("an instant is the same in every zone", () => {
    const instant = fc.date({ min: new Date("1900-01-01"), max: new Date("2200-01-01"), noInvalidDate: true });
    const property = fc.property(instant, fc.integer({ min: -840, max: 840 }), (date, offset) => {
      const zone = (offset < 0 ? "-" : "+") + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
      const local = new Date(date.getTime() + offset * 60_000).toISOString().replace("Z", zone);
      expect(read("datetime", `"${local}"`)).toBe(JSON.stringify(date));
    });
    fc.assert(property, { seed: 4 });
  });
});

describe("what is ambiguous or wrong is refused, with the cause", () => {
  test.each([
    ["integer", '"many"', /is not an integer$/],
    ["integer", '"1,234"', /comma could mark thousands or decimals/],
    ["integer", '"1.000"', /no point or separator/],
    ["integer", '"1 000"', /no separator/],
    ["integer", "1.5", /whole number/],
    ["integer", "1e-400", /whole number/],
    ["integer", '"0x10"', /is not an integer/],
    ["integer", "1e999999999", /more than 1000 digits/],
    ["integer", "true", /is not an integer/],
    ["float", '"1,5"', /comma/],
    ["float", '"NaN"', /is not a number/],
    ["float", "1e999", /too large/],
    ["boolean", '"maybe"', /true or false/],
    ["date", '"03/04/2020"', /day or the month first/],
    ["date", '"2020-02-30"', /no such day/],
    ["date", '"2021-02-29"', /no such day/],
    ["date", '"2020-13-01"', /no month/],
    ["date", '"2020-03-20 or so"', /invalid time/],
    ["date", "20200320", /write it as 2020-03-20/],
    ["datetime", '"2020-03-20T25:00"', /invalid time/],
    ["datetime", '"2020-03-20 10:00 EST"', /offset such as/],
    ["datetime", '"9999-12-31T23:00-05:00"', /outside the years/],
    ["shorttext", "668", /quote it/],
    ["longtext", "false", /quote it/],
    ["sql", '["a"]', /one string/],
    ["shorttext", '"\\ud800"', /surrogate/],
  ])("%s %s", (type, given, cause) => {
    expect(read(type, given)).toMatch(/^refused: /);
    expect(read(type, given)).toMatch(cause);
  });
});
