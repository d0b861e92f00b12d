import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { accept } from "../../../../operator/params/result.ts";
import { startApi } from "../../../harness/mock-api.ts";
import { findProgram } from "../../../harness/process.ts";
import { folders, launch, useToolFolders } from "../../../fixtures/launch.ts";

useToolFolders();
beforeAll(() => {
  symlinkSync(findProgram("busybox"), join(folders.busybox, "wget"));
  symlinkSync(findProgram("curl"), join(folders.slim, "curl"));
});

const unit = fc.oneof(
  fc.constantFrom(
    '"',
    "\\",
    "\n",
    "\r",
    "\t",
    "\x01",
    "\x1f",
    "&",
    "=",
    ":",
    "%s",
    "-",
    " ",
    "*",
    "é",
    "😀",
    "\\n",
    "$x",
  ),
  fc.string({ maxLength: 2 }),
);
const TEXTS = [
  "",
  "-",
  "--json",
  "007",
  "a\nairplane_output_set 1",
  ...fc.sample(fc.string({ unit, size: "medium" }), { seed: 1, numRuns: 40 }),
];

describe.each(["busybox", "slim"])("in a %s image", (image) => {
  const script = (source, { variables = {}, parameters, ...options } = {}) =>
    launch({ parameters, shell: { source } }, { ...options, env: { PATH: folders[image], ...variables } });

  test("airstrip-output keeps any text as it is", async () => {
    const variables = Object.fromEntries(TEXTS.map((text, at) => [`V${at}`, text]));
    const lines = TEXTS.map(
      (_, at) =>
        `airstrip-output append --at rows text="$V${at}" n:=${at}; airstrip-output append --at all --text "$V${at}"`,
    );
    const { output, warnings } = await script(lines.join("\n"), { variables });
    expect([JSON.parse(output), warnings]).toEqual([{ rows: TEXTS.map((text, n) => ({ text, n })), all: TEXTS }, []]);
  });

  test("airstrip-output sets keys one by one, and takes JSON exactly", async () => {
    const { output } = await script(`airstrip-output set 'a "b".c'=1 big:=9007199254740993
      airstrip-output set list:='[1.10,
        {"k": "]\\"}"}]'
      printf '{\\n"z": null\\n}\\n' | airstrip-output set --at piped --json -
      airstrip-output append --at list --json true`);
    expect(output).toBe(
      '{"a \\"b\\".c":"1","big":9007199254740993,"list":[1.10,{"k":"]\\"}"},true],"piped":{"z":null}}',
    );
  });

  test.each([
    [`append n:='1,"admin":true'`, "n is not one JSON value"],
    [`append n:='[1]},{"b":[2]'`, "n is not one JSON value"],
    ["set a=1 n:=", "n is not one JSON value"],
    ["set greeting=Hello world", "argument 2 is not KEY=TEXT"],
    ["set --text two words", "--text takes one value"],
    ["set --json - </dev/null", "nothing came"],
    ["greeting=1", "write airstrip-output set|append"],
  ])("airstrip-output %s fails, and prints no command", async (args, said) => {
    const { code, output, lines } = await script(`airstrip-output ${args}`);
    expect([code, output, lines[0]]).toEqual([2, "null", expect.stringContaining(said)]);
  });

  test("airstrip-fetch gets an upload, past any proxy, and fails for one that is gone or was not given", async ({
    onTestFinished,
  }) => {
    const store = await startApi((response, { url }) =>
      response.writeHead(url.includes("gone") ? 410 : 200).end("a,é\n"),
    );
    onTestFinished(() => store.close());
    const parameters = ["sheet", "gone", "none"].map((slug) => ({ slug, type: "upload", required: false }));
    const source = `airstrip-fetch "$PARAM_SHEET" saved && airstrip-output set saved="$(cat saved)" piped="$(airstrip-fetch "$PARAM_SHEET")"
      for upload in "$PARAM_GONE" "$PARAM_NONE"; do airstrip-fetch "$upload" || airstrip-output append --at failed --json true; done`;
    const more = { uploadUrl: async (id) => accept(`${store.url}/files/${id}/a%20(1).csv`) };
    const options = {
      parameters,
      more,
      run: { params: { sheet: "upl1", gone: "uplgone" } },
      variables: { http_proxy: "http://127.0.0.1:9" },
    };
    expect(JSON.parse((await script(source, options)).output)).toEqual({
      saved: "a,é",
      piped: "a,é",
      failed: [true, true],
    });
  });
});
