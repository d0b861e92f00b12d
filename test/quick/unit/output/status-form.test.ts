import { expect, test } from "vitest";
import { statusForm } from "../../../../operator/output/status-form.ts";

test.for(["null", '{"a":[1,0.5,null,1e+21],"b":"é<"}', '{"\uffff":1,"😀":2}'])("%s needs no text", (text) => {
  expect(statusForm(text).needsText).toBe(false);
});

test.for(['{"b":1,"a":2}', '{"2":1,"10":2}', '{"10":1,"2":2}', "1.10", "-0", "9007199254740993", '"\\ud800"'])(
  "%s needs its text",
  (text) => expect(statusForm(text).needsText).toBe(true),
);

test("the size counts the API server's escapes, and the text when it is needed", () => {
  expect(statusForm('"<é\u2028"').storedBytes).toBe(2 + 6 + 2 + 6);
  expect(statusForm('[1.0,"&"]').storedBytes).toBe('[1,"\\u0026"]'.length + '"[1.0,\\"\\u0026\\"]"'.length);
});
