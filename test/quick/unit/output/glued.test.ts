import { execFileSync, spawnSync } from "node:child_process";
import { beforeAll, describe, expect, test } from "vitest";
import { ensurePackages } from "../../../harness/packages.ts";
import { decode, decodeReads } from "../../../fixtures/decode.ts";

const lost = (line) => ({ line, message: expect.stringContaining("end the text before it with a newline") });

test.for([
  '{"status":"ok"}airplane_output_set {"state":"done"}',
  '"ok"airplane_output_append:rows[0]["a b"] 1',
  "Working... airplane_output_set 1\r",
  "doneairplane_output_set {oops",
  "\r 50%\r     \rairplane_output_set true",
  "\x1b[0mairplane_output_set null",
  "  airplane_output_set []",
  "\\nairplane_output_set 1",
  "status=airplane_output_set 1",
  "+1 555 0100airplane_output_set 1",
  "+ adding users airplane_output_set 1",
  "see airplane_output_set for more: airplane_output_set 1",
  "100%airplane_output plain words",
  "Working airplane_output:name plain words",
  "Working airplane_output [1]",
  'Working airplane_chunk:k airplane_output_set "a',
])("%j is a lost command", (line) => {
  expect(decode(["airplane_output_set 0", line])).toMatchObject({ text: "0", warnings: [lost(2)] });
});

test.for([
  "Use airplane_output_set to set the output",
  'Print airplane_output_set {"a": 1} and then exit.',
  "Try `airplane_output_set 1`",
  'The line "airplane_output:name value" is the older form',
  "Looking for airplane_output in the log",
  "About airplane_output: it is older",
  "wrote /tmp/airplane_output and my_airplane_output too",
  "long lines take airplane_chunk:KEY PAYLOAD",
  `task.sh:3:echo 'airplane_output_set {"a":1}'`,
  JSON.stringify({ log: 'text\nairplane_output_set {"a":1}' }),
  "airstrip_unfinished airplane_output_set 1",
  "airplane_id 7, airplane_outputs 3",
])("%j only mentions one", (line) => {
  expect(decode([line]).warnings).toEqual([]);
});

test("a lost chunk is told of, though the rest makes valid JSON", () => {
  const lines = ["airplane_output_set 1", "wait airplane_chunk:k 2", "airplane_chunk:k 3", "airplane_chunk_end:k"];
  expect(decode(lines.with(0, `airplane_chunk:k ${lines[0]}`))).toMatchObject({ text: "13", warnings: [lost(2)] });
});

test("a lost row is not excused by an equal one that arrived", () => {
  expect(decode(["airplane_output_append 1", ". airplane_output_append 1"]).warnings).toEqual([lost(2)]);
});

test.for([5000, 5090, 5100, 20_000])("a command is found after %i bytes, around the limit of a line", (length) => {
  const log = Buffer.from(
    `${"x".repeat(length)} airplane_output_set ["${"y".repeat(500)}"]\n${"x".repeat(length * 2)}\n`,
  );
  for (const size of [1, 7, log.length]) {
    const reads = Array.from({ length: Math.ceil(log.length / size) }, (_, at) =>
      log.subarray(at * size, (at + 1) * size),
    );
    expect(decodeReads(reads, { maxCommandBytes: 1000 }).warnings).toEqual([lost(1)]);
  }
});

test("each of very many doubtful lines is told of once", () => {
  const { warnings } = decode(Array.from({ length: 30_000 }, (_, row) => `+ row airplane_output_append ${row}`));
  expect([warnings.length, new Set(warnings.map(({ line }) => line)).size]).toEqual([30_000, 30_000]);
});

describe.for([["bash"], ["dash"], ["busybox", "sh"]])("the trace of %s", ([shell, ...args]) => {
  beforeAll(() => ensurePackages("busybox-static", "jq"), 300_000);
  const script = String.raw`set -x
    echo 'airplane_output_append {"a": "it'"'"'s"}'
    echo airplane_output_append 2
    value='[3]'; line="airplane_output_append $value"; echo "$line"
    printf 'airplane_output_append %s\n' 4
    printf '\nairplane_output_append 5\n'
    printf '%s\n' "airplane_output_append 6"
    printf '%s %s\n' airplane_output_append 7
    echo "airplane_output_append $(jq -cn --arg a 'é "q"' '{$a}')"
    jq -nr '9 | "airplane_output_append \(tojson)"'
    echo 10 | sed 's/^/airplane_output_append /'
    emit() { echo "$@"; }; emit airplane_output_append 11; emit "airplane_output_append 12"
    airplane_output_append() { echo "airplane_output_append $1"; }; airplane_output_append 13
    export last="airplane_output_append 14"; /bin/echo "$last"
    echo airplane_chunk:k airplane_output_append 1; part="airplane_chunk:k 5"; echo "$part"; echo airplane_chunk_end:k`;
  const text = JSON.stringify([{ a: "it's" }, 2, [3], 4, 5, 6, 7, { a: 'é "q"' }, 9, 10, 11, 12, 13, 14, 15]);

  test("is no loss, whichever stream comes first", () => {
    const { stdout, stderr } = spawnSync(shell, [...args, "-c", script]);
    expect(String(stderr)).toContain("airplane_output_append 13");
    expect(decodeReads([stdout, stderr])).toMatchObject({ text, warnings: [] });
    expect(decodeReads([stderr, stdout])).toMatchObject({ text, warnings: [] });
  });

  test("is no loss under another PS4, or when the trace is what gets glued", () => {
    const source = `exec 2>&1; PS4='[line] '; set -x; a="airplane_output_append 1"; printf 50%%; echo airplane_output_append 2; echo "$a"`;
    expect(decodeReads([execFileSync(shell, [...args, "-c", source])])).toMatchObject({ text: "[2,1]", warnings: [] });
  });

  test("does not hide a loss", () => {
    const { stdout, stderr } = spawnSync(shell, [...args, "-c", "set -x; printf ok; echo airplane_output_set 1"]);
    expect(decodeReads([stdout, stderr]).warnings).toEqual([lost(1)]);
  });
});
