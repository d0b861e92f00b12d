import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitCommand } from "../../../../operator/template/command.ts";
import { scanTemplate, TemplateError } from "../../../../operator/template/scan.ts";

describe("the scanner", () => {
  test.for([
    ["", []],
    ["no templates { here } }} {", [{ text: "no templates { here } }} {" }]],
    ["Dear {{ name }},\n", [{ text: "Dear " }, { expr: " name " }, { text: ",\n" }]],
    ["{{first}}{{last}}", [{ expr: "first" }, { expr: "last" }]],
    ["{{{id:{n:7}}}}", [{ expr: "{id:{n:7}}" }]],
    ['{"total":{{sum}}}', [{ text: '{"total":' }, { expr: "sum" }, { text: "}" }]],
    [`{{ '}}' + "{{" }}!`, [{ expr: ` '}}' + "{{" ` }, { text: "!" }]],
    [
      String.raw`{{"\"}}"}}{{'dir\\'}}{{n}}`,
      [{ expr: String.raw`"\"}}"` }, { expr: String.raw`'dir\\'` }, { expr: "n" }],
    ],
    [String.raw`\{{name}} \{\{name\}\}`, [{ text: "{{name}} {{name}}" }]],
    [String.raw`C:\\{{dir}}\\logs`, [{ text: "C:\\" }, { expr: "dir" }, { text: "\\logs" }]],
    ["\\d+\\t\\", [{ text: "\\d+\\t\\" }]],
  ])("splits %j into text and expressions", ([template, fragments]) => {
    expect(scanTemplate(template)).toEqual(fragments);
  });

  test.for(["{{", "{{name", "{{name} }", "{{ {id: 1 }}"])("refuses %j", (template) => {
    expect(() => scanTemplate(template)).toThrow(TemplateError);
  });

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
  const argv = (command) =>
    splitCommand(command).map((word) => word.map((part) => part.text ?? `<${part.expr}>`).join(""));

  test.for([
    ["", []],
    ["  tar\t-x\n  -z ", ["tar", "-x", "-z"]],
    [`printf '' "" end`, ["printf", "", "", "end"]],
    [`sh -c 'grep "two words" log'`, ["sh", "-c", 'grep "two words" log']],
    [String.raw`my\ file "\t \" \\" '\t'`, ["my file", '\\t " \\', "\\t"]],
    ["run \\\n  --fast", ["run", "--fast"]],
    ["ls page#2 # only a note\n-l", ["ls", "page#2", "-l"]],
    ["größe 'größe' \"größe\"", ["größe", "größe", "größe"]],
  ])("splits %j as sh does", ([command, words]) => {
    const bySh = execFileSync("sh", [
      "-c",
      `for word in ${command.replace(/ #.*|(?<!\\)\n/g, " ")}; do printf '%s\\0' "$word"; done`,
    ]);
    expect([argv(command), bySh.toString().split("\0").slice(0, -1)]).toEqual([words, words]);
  });

  test.for([
    ["cat * | wc > $OUT; `id`", ["cat", "*", "|", "wc", ">", "$OUT;", "`id`"]],
    ["--user={{ params.user }} next", ["--user=< params.user >", "next"]],
    [
      `{{tags.join(" ")}} '{{tags.join(" ")}}' "{{tags.join(' ')}}"`,
      ['<tags.join(" ")>', '<tags.join(" ")>', "<tags.join(' ')>"],
    ],
  ])("expands nothing in %j, and keeps each template in one word", ([command, words]) => {
    expect(argv(command)).toEqual(words);
  });

  test.for(['say "unfinished', "say 'unfinished", "say \\"])("refuses %j", (command) => {
    expect(() => splitCommand(command)).toThrow(TemplateError);
  });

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
