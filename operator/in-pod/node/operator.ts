import { createReadStream } from "node:fs";
import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "./log.ts";
import { httpFor, takeSetting } from "./process.ts";

const REQUEST_MS = 120_000;
/** An attempt made while the Service's routes change may never be answered. */
const CONNECT_MS = 5000;

/** The launcher's calls to the operator. */
export class Operator {
  // The caller needs these two as well, and is the one to hide them.
  private readonly url = process.env.AIRSTRIP_POD_URL ?? "";
  private readonly token = process.env.AIRSTRIP_POD_TOKEN ?? "";
  private readonly rotationBytes = Number(takeSetting("ROTATION_BYTES"));
  private readonly patienceMs = Number(takeSetting("DELIVERY_SECONDS")) * 1000;

  /** A long log may have rotated before the operator read it, so the operator gets the commands from us. */
  async deliver(log: Log, isStopped: () => unknown): Promise<void> {
    if (!this.url || !log.hasCopy || log.bytes < this.rotationBytes) return;
    for (const start = performance.now(); ; await sleep(1000)) {
      const status = await this.put(log).catch(() => 503);
      if (status < 500 && status !== 408 && status !== 429) return;
      if (isStopped() || performance.now() - start >= this.patienceMs) return;
    }
  }

  private async put(log: Log): Promise<number> {
    const { request } = httpFor(this.url);
    const headers = { "x-airplane-token": this.token, "content-length": log.commandBytes };
    const options = { method: "PUT", headers, agent: false, signal: AbortSignal.timeout(REQUEST_MS) };
    const body = createReadStream(log.copyPath);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const sent = request(`${this.url}/output`, options, resolve).on("error", reject);
      setTimeout(() => sent.socket?.connecting && sent.destroy(), CONNECT_MS).unref();
      body.on("error", reject).pipe(sent);
    }).finally(() => body.destroy());
    response.destroy();
    return response.statusCode ?? 503;
  }
}
