import { once } from "node:events";
import { expect, test } from "vitest";
import { Deadline } from "../../../../operator/kube/pause.ts";

const aborted = new Error("aborted");

test("a request that ran out of time says so", async () => {
  const deadline = new Deadline(undefined, 1);
  await once(deadline.signal, "abort");
  expect(deadline.explain(aborted, "no answer")).toMatchObject({ message: "no answer", cause: aborted });
});

test("one that its caller gave up keeps its own error", () => {
  const caller = new AbortController();
  const deadline = new Deadline(caller.signal, 60_000);
  caller.abort();
  expect([deadline.signal.aborted, deadline.explain(aborted, "no answer")]).toEqual([true, aborted]);
});
