import { expect, test } from "vitest";
import { untilEnd } from "../../../../operator/cli/run/streams.ts";
import { ApiError } from "../../../../operator/kube/errors.ts";

const line = (text) => ({ type: "line", text });

/** Reads from these connections in turn. An error in one is thrown where it stands. */
async function read(connections, patienceMs = 60_000) {
  async function* open() {
    for (const event of connections.shift()) {
      if (event instanceof Error) throw event;
      yield event;
    }
  }
  const seen = [];
  for await (const [{ text }, first] of untilEnd(open, patienceMs)) seen.push(first ? `^${text}` : text);
  return seen;
}

test("a stream that is cut is opened again, and each new start is marked", async () => {
  const away = new ApiError(503, "", "no endpoints");
  expect(await read([[line("a")], [away], [line("a"), line("b"), { type: "end" }]])).toEqual(["^a", "^a", "b"]);
});

test.each([
  ["it never worked", [[new Error("unreachable")]], 60_000, "unreachable"],
  [
    "the run is gone",
    [[line("a")], [{ type: "error", code: "NotFound", error: "no such run" }]],
    60_000,
    "no such run",
  ],
  ["nobody is following it", [[line("a")]], 0, "was cut"],
])("it is given up on when %s", async (_, connections, patienceMs, message) => {
  await expect(read(connections, patienceMs)).rejects.toThrow(message);
});
