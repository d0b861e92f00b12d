// Reads the scripts. Each begins with `-- # NAME`, and may have these headers:
//
//   args: JSON                    its queryArgs, each of which is also varied, unless it says `as given`
//   datetime: NAME                an argument that comes from a datetime parameter
//   mode: MODE                    its transactionMode
//   unwrapped                     under auto it gets no transaction, so the client gets none either
//   fails: TEXT                   how our error ends, saying what stands
//   the client needs delimiters   its statements have blank lines between them, and the client gets DELIMITER for those
import { readFileSync } from "node:fs";
import { ExactNumber, parseExact, stringifyExact } from "../../../operator/json/exact.ts";

export function scriptsIn(file) {
  const [, ...sections] = readFileSync(new URL(file, import.meta.url), "utf8").split(/^-- # /m);
  return sections.map((section) => {
    const [, name, head, source] = /^(.*)\n((?:-- .*\n)*)([^]*)$/.exec(section);
    const headers = Object.fromEntries(Array.from(head.matchAll(/^-- ([^:\n]+)(?:: (.*))?$/gm), ([, a, b]) => [a, b]));
    const has = (header) => Object.hasOwn(headers, header);
    return {
      ...{ name, source, mode: headers.mode, datetime: headers.datetime, fails: headers.fails },
      args: parseExact(headers.args ?? "{}"),
      varies: !has("as given"),
      wrapped: !has("unwrapped") && headers.mode !== "none",
      needsDelimiters: has("the client needs delimiters"),
    };
  });
}

/** The script's arguments as given, and then with each in turn unset, as a list or none, and of another type. */
export function variantsOf({ args, varies, datetime }) {
  const variants = [{ label: "as given", args }];
  for (const [name, value] of varies ? args : []) {
    const forms = Array.isArray(value)
      ? { empty: [], single: value[0], retyped: value.map(retyped) }
      : { "a list": [value, value], retyped: retyped(value) };
    for (const [form, changed] of Object.entries({ unset: undefined, ...(name !== datetime && forms) }))
      variants.push({ label: `with ${name} ${form}`, args: new Map(args).set(name, changed), changed: name });
  }
  return variants;
}

function retyped(value) {
  if (Array.isArray(value)) return value.map(retyped);
  return typeof value === "string" ? new ExactNumber("2") : stringifyExact(value);
}
