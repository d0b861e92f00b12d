import { expect, test } from "vitest";
import { eventually, eventuallyPasses } from "../../../harness/eventually.ts";

const AT_ONCE = { timeout: 0, interval: 0 };

test.for([false, undefined, null])("eventually does not take %s for a success", async (value) => {
  await expect(eventually(() => value, AT_ONCE)).rejects.toThrow(`Still ${value}`);
  const values = [value, 0];
  expect(await eventually(() => values.shift(), { interval: 0 })).toBe(0);
});

test("eventuallyPasses repeats a check until it holds, or throws its last error", async () => {
  let tries = 0;
  await eventuallyPasses(() => expect(++tries).toBe(3), { interval: 0 });
  expect(tries).toBe(3);
  await expect(eventuallyPasses(() => expect(1).toBe(2), AT_ONCE)).rejects.toThrow("expected 1 to be 2");
});
