import { once } from "node:events";
import { afterEach, expect, test, vi } from "vitest";
import { startApi } from "../../../harness/mock-api.ts";

afterEach(() => void vi.useRealTimers().unstubAllGlobals());

test("a read that is never answered counts as an outage, so the page tries it again", async ({ onTestFinished }) => {
  const asked = new EventTarget();
  const api = await startApi(() => asked.dispatchEvent(new Event("request")));
  onTestFinished(api.close);
  vi.stubGlobal("location", new URL(api.url));
  const { isOutage, send, SILENCE_MS } = await import("../../../../operator/ui/client/request.ts");
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const failure = send(api.url).catch((error) => error);
  await once(asked, "request");
  vi.advanceTimersByTime(SILENCE_MS);
  expect(isOutage(await failure)).toBe(true);
});
