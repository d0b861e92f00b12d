import fc from "fast-check";
import { expect, test } from "vitest";
import { slackText, withinLimit } from "../../../../operator/task/builtin/slack-text.ts";

/** Each % in the template is the next value. */
const text = (template, ...values) =>
  slackText(
    template.split("%").flatMap((value, at) => [...(at > 0 ? [{ value: values[at - 1], expr: "v" }] : []), { value }]),
  );

test.each([
  ["%", ["<!channel> & <https://evil.test|here>"], "&lt;!channel&gt; &amp; &lt;https://evil.test|here&gt;"],
  ["%", ["@here, ada@channel.test"], "@\u200Bhere, ada@channel.test"],
  ["<!here> <https://a.test/?a=1&b|go> > %", [5], "<!here> <https://a.test/?a=1&b|go> > 5"],
  ["<%|%>", ["https://a.test/?a&b", "x>y"], "<https://a.test/?a&amp;b|x&gt;y>"],
  ["<%|Open>", [undefined], "Open"],
  ["<%|Open>", ["!channel"], "Open (!channel)"],
  ["<%>", ["https://evil.test|bank.test"], "&lt;https://evil.test|bank.test&gt;"],
  ["<@%> <#%> <!subteam^%>", ["U12", "C34", "S56"], "<@U12> <#C34> <!subteam^S56>"],
  ["<!%>", ["channel"], "&lt;!channel&gt;"],
  ["<@%>", ["U1> <!here"], "&lt;@U1&gt; &lt;!here&gt;"],
  ["a < %", ["!channel"], "a &lt; !channel"],
  ["<!date^%^{date}|then>", [1700000000], "<!date^1700000000^{date}|then>"],
])("%s with %j", (template, values, expected) => {
  expect(text(template, ...values)).toBe(expected);
});

test("no value adds a mention or a link to those of the template", () => {
  const value = fc.string({
    unit: fc.constantFrom("<", ">", "|", "!channel", "@", "U1", "https://a.test", "&", "\0", "\n", "$&"),
  });
  fc.assert(
    fc.property(value, value, value, (...values) => {
      const marks = text("% <https://ours.test/%|%>", ...values).match(/<[^|>]*/g) ?? [];
      expect(marks.filter((mark) => !mark.startsWith("<https://ours.test/"))).toEqual([]);
      expect(marks.length).toBeLessThanOrEqual(1);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each(["<https://a.test|label>", "&amp;", "😀"])("a long text is not cut inside %s", (piece) => {
  expect(withinLimit("x".repeat(39_899) + piece + "y".repeat(200))).toMatch(/^x{39899}… \(\d+ more characters\)$/);
});
