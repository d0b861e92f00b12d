import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitCommand } from "../../../../operator/template/command.ts";
import { scanTemplate, TemplateError } from "../../../../operator/template/scan.ts";

const reference = new URL("../../../../../shared/airplane/", import.meta.url);
const cases = (file) => JSON.parse(readFileSync(new URL(file, reference), "utf8"));
const argv = (command) =>
  splitCommand(command).map((word) => word.map((part) => part.text ?? `{{${part.expr}}}`).join(""));

describe.skipIf(!existsSync(reference))("Airplane's reference cases", () => {
  test("templates", () => {
    for (const { template, fragments, error } of cases("template-cases.json")) {
      if (error) expect(() => scanTemplate(template), template).toThrow(TemplateError);
      else expect(scanTemplate(template), template).toEqual(fragments);
    }
  });

  test("commands", () => {
    for (const { command, argv: expected, error } of cases("command-cases.json")) {
      if (error) expect(() => splitCommand(command), command).toThrow(TemplateError);
      else expect(argv(command), command).toEqual(expected);
    }
  });
});

describe("the scanner", () => {
  test.each([
    `a.replace(/'/g, "")`,
    "/[/}]}}/.test(a)",
    "a / 2 + b / 3",
    "(a) / 2",
    "`${`}}${ {a: 1}.a }`}`",
    "a /* it's }} */",
    "a // it's",
  ])("finds the end of %s", (expr) => {
    expect(scanTemplate(`<{{${expr}}}>`)).toEqual([{ text: "<" }, { expr }, { text: ">" }]);
  });

  test("says where an open expression began", () => {
    expect(() => scanTemplate("ab {{ 'x }}")).toThrow("the {{ at character 4 is never closed");
  });

  test("gives back any escaped text and any quoted string", () => {
    const text = fc.string({ unit: fc.constantFrom(..."{}\\\"'`/ a\n$"), minLength: 1 });
    const property = fc.property(text, text, (plain, quoted) => {
      const expr = JSON.stringify(quoted);
      expect(scanTemplate(`${plain.replace(/[\\{}]/g, "\\$&")}{{${expr}}}`)).toEqual([{ text: plain }, { expr }]);
    });
    fc.assert(property, { seed: 4, numRuns: 2000 });
  });
});

describe("command splitting", () => {
  test.each([
    ["say {{ a + ' ' }}x  'b c'", [[{ text: "say" }], [{ expr: " a + ' ' " }, { text: "x" }], [{ text: "b c" }]]],
    [String.raw`"{{a.join(\",\")}}!" b`, [[{ expr: 'a.join(",")' }, { text: "!" }], [{ text: "b" }]]],
    [String.raw`\{{a}} '\{{a}}' "\{{a}}"`, [[{ text: "{{a}}" }], [{ text: "{{a}}" }], [{ text: "{{a}}" }]]],
    [String.raw`'a\' b`, [[{ text: "a\\" }], [{ text: "b" }]]],
    ["a \\\r\n b\r\n", [[{ text: "a" }], [{ text: "b" }]]],
    ["a # {{ it's\nb", [[{ text: "a" }], [{ text: "b" }]]],
  ])("%j", (command, words) => {
    expect(splitCommand(command)).toEqual(words);
  });
});
