import type { IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { httpFor, takeSetting } from "./process.ts";

/** The operator answers well within this, with or without a job. */
const POLL_MS = 30_000;

/** In a warm pod, a function that waits for the run and takes on its variables. */
export function jobWaiter(): (() => Promise<void>) | undefined {
  const [warm, url, token] = [takeSetting("WARM"), takeSetting("POD_URL"), takeSetting("POD_TOKEN")];
  const turn = takeSetting("TURN");
  const ask = async (): Promise<{ status: number; job?: unknown }> => {
    const { get } = httpFor(url);
    const options = { headers: { "x-airplane-token": token }, agent: false, signal: AbortSignal.timeout(POLL_MS) };
    const response = await new Promise<IncomingMessage>((done, fail) =>
      get(`${url}/job${turn && `?turn=${turn}`}`, options, done).on("error", fail),
    );
    const status = response.statusCode ?? 503;
    if (status === 200) return { status, job: await json(response) };
    response.destroy();
    return { status };
  };
  const wait = async (): Promise<void> => {
    for (;;) {
      const { status, job } = await ask().catch(() => ({ status: 503, job: undefined }));
      if (job) return void Object.assign(process.env, (job as { env: object }).env);
      if (status === 401 || status === 410) throw new Error("the operator no longer knows this warm pod");
      if (status !== 204) await sleep(1000);
    }
  };
  return warm ? wait : undefined;
}
