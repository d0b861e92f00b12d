import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decode } from "../../../fixtures/decode.ts";

const file = new URL("../../../../../shared/airplane/output-cases.json", import.meta.url);

if (existsSync(file)) {
  test.for(JSON.parse(readFileSync(file, "utf8")))("$name", ({ lines, maxLineBytes, output, warns }) => {
    const { text, bytes, warnings } = decode(lines, { maxCommandBytes: maxLineBytes });
    expect({ text, bytes, warns: warnings.length > 0 }).toEqual({
      text: output,
      bytes: Buffer.byteLength(output),
      warns,
    });
  });
} else {
  test.skip("the cases recorded from Airplane's parser are not beside this checkout");
}
