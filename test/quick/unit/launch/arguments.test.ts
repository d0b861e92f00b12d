import { expect, test } from "vitest";
import { launch } from "../../../fixtures/launch.ts";

const parameters = [
  { slug: "customer", type: "shorttext", default: "acme" },
  { slug: "count", type: "integer", default: 2 },
  { slug: "note", type: "shorttext", required: false },
];
const ALL = { customer: "acme", count: 2 };
const PRELUDE = `import functools, typing
class Given(typing.TypedDict): customer: str
def logged(function): return functools.wraps(function)(lambda *a, **k: function(*a, **k))
`;

test.concurrent.each([
  ["def main(): return 1", 1],
  ["def main(params): return params", ALL],
  ["def main(event: str): return event", ALL],
  ["def main(params, count=9): return [params, count]", [ALL, 9]],
  ["def main(*args): return args", [ALL]],
  ["def main(customer: str): return customer", "acme"],
  ["def main(count, customer): return [customer, count]", ["acme", 2]],
  ["def main(*, customer): return customer", "acme"],
  ["def main(customer, note): return [note]", [null]],
  ["def main(customer, note='none'): return note", "none"],
  ["def main(note: 'str | None'): return [note]", [null]],
  ["def main(customer, **rest): return rest", { count: 2 }],
  ["def main(**given): return given", ALL],
  ["@logged\ndef main(customer: str): return customer", "acme"],
  ["async def main(count: int): return count", 2],
])("a Python function gets what its arguments ask for: %s", async (source, expected) => {
  const { output, lines } = await launch({ parameters, python: { source: PRELUDE + source } });
  expect([JSON.parse(output), lines.length]).toEqual([expected, 2]);
});

test.concurrent.each(["", ": dict", ": typing.Optional[typing.Dict[str, int]]", ": 'Given'", ": typing.Any"])(
  "one argument (customer%s) gets the dict, and the log says so",
  async (annotation) => {
    const { output, lines } = await launch({
      parameters,
      python: { source: `${PRELUDE}def main(customer${annotation}): return customer` },
    });
    expect([JSON.parse(output), lines[0]]).toEqual([
      ALL,
      expect.stringContaining("the argument customer gets all the parameters"),
    ]);
  },
);
