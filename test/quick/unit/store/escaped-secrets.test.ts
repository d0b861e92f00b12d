// Real tools spell the secrets here, so the masks are not judged by our own idea of their escapes.
import { inspect } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { Masks } from "../../../../operator/store/masks.ts";
import { ensurePackages } from "../../../harness/packages.ts";
import { attempt } from "../../../harness/process.ts";

beforeAll(() => ensurePackages("busybox-static", "jq"), 300_000);

// Each has HEAD and TAIL around something that tools escape.
const ODD = [
  "'",
  '"',
  `'"`,
  "''",
  "\\",
  "é",
  "😀",
  "\t",
  "\n",
  "\x1b",
  "\x7f",
  "\u00a0",
  " $x`",
  "<&>",
  "/+=?",
  "!*(~",
];
const SECRETS = ODD.map((odd, at) => `HEAD${at}${odd}TAIL${at}`);
const printed = async (program, ...args) => {
  const env = { LC_ALL: program === "bash in C" ? "C" : "C.UTF-8" };
  const { stdout, stderr } = await attempt(program.split(" ")[0], [...args, ...SECRETS], { env });
  return stdout + stderr;
};
const python = (expression) => () =>
  printed("python3", "-c", `import json, sys, urllib.parse as url\nfor s in sys.argv[1:]: print(${expression})`);
const shell =
  (program, script, ...first) =>
  () =>
    printed(program, ...first, "-c", `for s; do ${script}; done`, "sh");

test.for([
  ["Python's repr", python("{'password': s}, repr(s + '\"')")],
  ["Python's bytes", python("s.encode()")],
  ["Python's JSON", python("json.dumps(s), json.dumps(json.dumps(s, ensure_ascii=False))")],
  ["Python's URLs", python("url.quote(s), url.urlencode({'p': s})")],
  [
    "Node's objects",
    () => SECRETS.map((secret) => inspect({ secret, long: `${"x".repeat(90)}${secret}'"\`` })).join("\n"),
  ],
  ["Node's URLs", () => SECRETS.map((p) => `${encodeURIComponent(p)} ${new URLSearchParams({ p })}`).join("\n")],
  ["bash's trace", shell("bash", 'set -x; : "$s"; set +x')],
  ["bash's trace with no locale", shell("bash in C", 'set -x; : "$s"; set +x')],
  ["bash's own quoting", shell("bash", 'printf "%q\\n" "$s"; declare -p s')],
  ["dash's trace", shell("dash", 'set -x; : "$s"; set +x')],
  ["BusyBox's trace", shell("busybox", 'set -x; : "$s"; set +x', "sh")],
  ["jq", () => printed("jq", "-n", "$ARGS.positional", "--args")],
])("a secret is masked as %s spells it, and so is each member of a secret JSON value", async ([, print]) => {
  const lines = (await print()).split("\n");
  expect(lines.join().match(/TAIL/g).length).toBeGreaterThanOrEqual(SECRETS.length);
  const showing = (masks) => lines.map((line) => masks.apply(line, Infinity)).filter((line) => /HEAD|TAIL/.test(line));
  expect(showing(new Masks(SECRETS))).toEqual([]);
  expect(showing(new Masks([JSON.stringify({ nested: [{ all: SECRETS }] })]))).toEqual([]);
});

test("the keys and the short members of a JSON secret stay", () => {
  const masks = new Masks(['{"user": "ada", "password": "swordfish", "pin": 123456, "on": true}']);
  expect(masks.apply("user ada, password swordfish, pin 123456, true", Infinity)).toBe(
    "user ada, password ***, pin ***, true",
  );
});
