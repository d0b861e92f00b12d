/**
 * The function that runs inside QuickJS: it takes a `Job` as JSON text and returns an `Outcome` as JSON text.
 *
 * - A global is parsed when it is first read, so an expression pays only for what it uses.
 * - A secret sits behind a getter that tells the host, where the expression cannot undo it.
 * - Integers past 2^53 are BigInts, and JSON.stringify writes them with all their digits.
 */
export const PRELUDE = String.raw`(function (request, load, onSecret) {
  "use strict";
  const { parse, stringify } = JSON;
  const { defineProperty } = Object;
  const slice = Function.prototype.call.bind(String.prototype.slice);
  const { expression, compileOnly, names, secretPaths, marker, maxLength = Infinity } = parse(request);
  const getter = (owner, key, get) => defineProperty(owner, key, { get, enumerable: true });

  const revive = (key, value) =>
    typeof value === "string" && value.startsWith(marker) ? BigInt(value.slice(marker.length)) : value;
  const read = (name) => {
    const text = load(name);
    const root = { [name]: parse(text, text.includes(marker) ? revive : undefined) };
    for (let index = 0; index < secretPaths.length; index++) {
      const path = secretPaths[index];
      if (path[0] !== name) continue;
      let owner = root;
      for (let step = 0; step < path.length - 1; step++) owner = owner?.[path[step]];
      const key = path[path.length - 1];
      const value = owner?.[key];
      if (value !== undefined) getter(owner, key, () => (onSecret(), value));
    }
    return root;
  };
  for (const name of names) {
    let root;
    const load = () => (root ??= read(name));
    // An expression could change the built-ins that guard a secret, so those globals are read before it runs.
    if (secretPaths.some((path) => path[0] === name)) load();
    getter(globalThis, name, () => load()[name]);
  }

  const exactly = (value, replacer, space) => {
    if (Array.isArray(replacer)) return stringify(value, replacer, space);
    let marked = false;
    const text = stringify(value, function (key, member) {
      const next = typeof replacer === "function" ? replacer.call(this, key, member) : member;
      if (typeof next !== "bigint") return next;
      marked = true;
      return marker + next;
    }, space);
    return marked ? text.replace(new RegExp('"' + marker + '(-?\\d+)"', "g"), "$1") : text;
  };
  JSON.stringify = exactly;

  try {
    const run = Function("return (" + expression + "\n)");
    const value = compileOnly ? undefined : run();
    if (typeof value === "function") return '{"error":"the result is a function; call it"}';
    if (value instanceof Promise) return '{"error":"the result is a promise, and templates cannot wait"}';
    const json = exactly(value);
    if (json?.length > maxLength) return '{"stopped":"size"}';
    return stringify({ __proto__: null, json, truthy: !!value });
  } catch (error) {
    if (error === null) throw error;
    return '{"error":' + stringify(slice("" + error, 0, 1000)) + "}";
  }
})`;
