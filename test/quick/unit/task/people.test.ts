import { describe, expect, test } from "vitest";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { formText } from "../../../../operator/runbook/form.ts";
import { checkRequest } from "../../../../operator/task/check-request.ts";
import { readDisplay } from "../../../../operator/task/display.ts";
import { readPrompt } from "../../../../operator/task/prompt.ts";

describe("previewParams", () => {
  const parameters = [
    { slug: "dry_run", type: "boolean" },
    { slug: "key", type: "shorttext", secret: true },
  ];
  test.for([
    [{}, "would be the real run"],
    [{ dryrun: true }, "the nearest is dry_run"],
    [{ dry_run: null }, "the value that makes a dry run"],
    [{ dry_run: "perhaps" }, "is not a boolean"],
    [{ key: "a" }, "is secret"],
  ])("%j is refused", ([previewParams, message]) => {
    expect(checkRequest({ requireRequests: true, parameters, previewParams }).problems).toMatchObject([
      { message: expect.stringContaining(message) },
    ]);
  });

  test("with no gate gets a warning", () => {
    expect(checkRequest({ parameters, previewParams: { dry_run: true } })).toMatchObject({
      problems: [],
      warnings: [{ path: ["previewParams"] }],
    });
  });
});

describe("a prompt's parameter", () => {
  const read = (text, configs = []) => {
    const prompt = readPrompt(parseExact(`{"schema":{"parameters":[${text}]}}`), configs);
    return prompt.ok ? formText(prompt.value.parameters) : prompt.problem;
  };
  test.for([
    ['{"slug":"","type":"string","component":"editor-sql","desc":null}', '[{"slug":"","type":"sql","required":true}]'],
    ['{"slug":"a","type":"integer","default":9007199254740993}', '"default":9007199254740993'],
    [
      '{"slug":"a","type":"integer","default":-1,"constraints":{"options":[0]}}',
      '"options":[{"label":null,"value":0}]}]',
    ],
    ['{"slug":"a","type":"string","constraints":{"optional":true,"options":[]}}', "[]"],
    ['{"slug":"a","type":"string","constraints":{"options":[]}}', "no options to choose from"],
    ['{"slug":"a","type":"string","constraints":{"options":{"slug":"list"}}}', "execute that first"],
    ['{"slug":"a","type":"string","constraints":{"regex":"(?=a)"}}', "not a valid RE2"],
    ['{"slug":"a","type":"configvar"}', "needs options, a regex"],
    ['{"slug":"a","type":"date"},{"slug":"a","type":"json"}', "the same slug"],
    ['{"slug":"a","type":"colour"}', "schema.parameters[0].type"],
  ])("%s gives %s", ([sent, expected]) => expect(read(sent)).toContain(expected));

  test("that is a configvar with no constraint names only the task's configs", () => {
    expect(read('{"slug":"a","type":"configvar"}', ["tier"])).toContain('"options":[{"label":null,"value":"tier"}]');
  });
});

describe("a display", () => {
  test("keeps both of two columns with one name, in order, with every digit", () => {
    const columns = '[{"slug":"b","name":"N"},{"slug":"a","name":"N"},{"slug":"c","name":null}]';
    const { titles, rows } = readDisplay(
      `{"display":{"kind":"table","columns":${columns},"rows":[{"a":1.10,"b":2,"x":3}]}}`,
    );
    expect([titles, stringifyExact(rows)]).toEqual([["N", "N (a)", "c"], '[{"N (a)":1.10,"N":2}]']);
  });

  test.for([
    ['{"display":{"kind":"json"}}', "null"],
    ['{"display":{"kind":"chart","of":1}}', '{"kind":"chart","of":1}'],
    ['{"display":{"kind":"table","rows":[1]}}', '{"kind":"table","rows":[1]}'],
    ['{"display":NaN}', '"{\\"display\\":NaN}"'],
  ])("%s is shown as %s", ([sent, shown]) => expect(stringifyExact(readDisplay(sent).value)).toBe(shown));
});
