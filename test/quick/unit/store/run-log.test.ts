import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../../../operator/api/settings.ts";
import { BoundedLog } from "../../../../operator/store/bounded-log.ts";
import { Digest, verified } from "../../../../operator/store/digest.ts";
import { RunLogWriter } from "../../../../operator/store/run-log.ts";

function entries(lines, secrets = []) {
  const found = [];
  const writer = new RunLogWriter({ secrets, limits: DEFAULT_SETTINGS.limits, maxOutputBytes: Infinity }, (entry) =>
    found.push(entry),
  );
  for (const line of lines) writer.line({ timestamp: "t", text: Buffer.from(line), length: Buffer.byteLength(line) });
  writer.end();
  return found;
}
const texts = (...args) => entries(...args).map(({ text }) => text);

describe("a run log", () => {
  test("has each warning after the line that caused it", () => {
    expect(entries(["a", "airplane_output_set nope", "b"]).map(({ kind }) => kind)).toEqual([
      "text",
      "protocol",
      "warning",
      "text",
    ]);
  });

  test("masks secrets that overlap, span lines or are quoted as JSON", () => {
    expect(texts(["<abcdef>"], ["abcd", "cdef"])).toEqual(["<***>"]);
    expect(texts(["{", '  "key": 1234', "}"], ['{\n  "key": 1234\n}'])).toEqual(["{", "  ***", "}"]);
    expect(texts([JSON.stringify({ password: 'a"b\\c' })], ['a"b\\c'])).toEqual(['{"password":"***"}']);
  });

  test("shows no half of a secret where a long line is cut", () => {
    const [text] = texts([`${"x".repeat(64 * 1024 - 4)}topsecret and more`], ["topsecret"]);
    expect(text.slice(-40)).toMatch(/x\*\*\*… \(65550 bytes in all\)$/);
  });

  test("shows the latest state of a progress bar, however long it ran, and keeps a stray CR", () => {
    const bar = Array.from({ length: 2000 }, (_, step) => `${step + 1}/2000 [${"#".repeat(40)}]`);
    const lines = [`\r${bar.join("\r")}`, `${bar.join("\r")}\r    \r`, "no file 'a.csv\r' here\r", "\r"];
    expect(texts(lines)).toEqual([bar.at(-1), bar.at(-1), "no file 'a.csv\r' here", ""]);
  });

  test("keeps an unfinished line only if it was never finished", () => {
    const states = ["airstrip_unfinished Restoring\r1%", "airstrip_unfinished Restoring\r2%", "other"];
    expect(texts(states)).toEqual(["other", "Restoring 2%"]);
    expect(texts([...states, "Restoring done", "airstrip_unfinished "])).toEqual(["other", "Restoring done"]);
  });

  test("shows no half of a secret at the edge of an unfinished or continued line", () => {
    expect(texts(["…cret and", "airstrip_unfinished key=topse\rsecret, topsecret"], ["topsecret"])).toEqual([
      "…*** and",
      "key=*** ***, ***",
    ]);
  });

  test("keeps its first and last lines and its warnings within the limit", () => {
    const log = new BoundedLog(100_000);
    for (let line = 0; line < 50_000; line++)
      log.add({ time: "t", kind: line === 25_000 ? "warning" : "text", text: `line ${line}` });
    const kept = log
      .text()
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(Buffer.byteLength(log.text())).toBeLessThanOrEqual(100_000);
    expect([kept[0].text, kept.at(-1).text]).toEqual(["line 0", "line 49999"]);
    const shown = kept.filter(({ kind }) => kind === "text").length;
    expect(kept.filter(({ kind }) => kind !== "text").map(({ text }) => text)).toEqual([
      "line 25000",
      expect.stringMatching(`^${49_999 - shown} lines up to here`),
    ]);
  });
});

describe("stored data", async () => {
  const digest = new Digest();
  await buffer(digest.pass(["é1"]));
  const ref = { version: 1, key: "k", bytes: digest.bytes, sha256: digest.hex() };

  test("opens when it is what was stored", async () => {
    expect(String(await buffer(verified(ref, ["é", "1"])))).toBe("é1");
  });

  test.for(["é2", "é", "é11"])("is refused when it has become %s", async (data) => {
    await expect(buffer(verified(ref, [data]))).rejects.toThrow("altered");
  });

  test("in a later format asks for an upgrade", async () => {
    await expect(buffer(verified({ ...ref, version: 2 }, ["é1"]))).rejects.toThrow("upgrade");
  });
});
