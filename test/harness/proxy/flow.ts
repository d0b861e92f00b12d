import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { StreamFault } from "./faults.ts";

/** An answer on its way from the API server to the operator. */
export class Flow {
  private fault: StreamFault | undefined;
  private allowance = Infinity;
  private onStrike: () => void = () => undefined;
  private struck = false;

  constructor(
    private readonly source: IncomingMessage,
    private readonly sink: ServerResponse,
    private readonly body: Readable = source,
  ) {
    // Without a length, an early end looks like the real one.
    const { "content-length": _length, ...headers } = source.headers;
    sink.writeHead(source.statusCode ?? 502, headers).flushHeaders();
    sink.on("drain", () => body.resume()).on("close", () => source.destroy());
    body.on("data", (chunk: Buffer) => this.pass(chunk));
    body.on("end", () => this.struck || sink.end());
    body.on("error", () => this.struck || sink.destroy());
  }

  /** `onStrike` is not called if the answer ends first. */
  arm(fault: StreamFault, onStrike: () => void = () => undefined): void {
    this.fault = fault;
    this.onStrike = onStrike;
    this.allowance = fault.afterBytes ?? 0;
    if (this.allowance === 0) this.strike();
  }

  private pass(chunk: Buffer): void {
    if (this.struck) return;
    const part = chunk.subarray(0, Math.min(chunk.length, this.allowance));
    this.allowance -= part.length;
    if (!this.sink.write(part)) this.body.pause();
    if (this.allowance === 0) this.strike();
  }

  private strike(): void {
    if (this.sink.writableEnded) return;
    this.struck = true;
    this.source.destroy();
    if (this.fault?.kind === "end") this.sink.end(this.fault.text);
    // Ending the socket, unlike destroying it, first delivers what was written.
    if (this.fault?.kind === "cut") this.sink.socket?.end();
    this.onStrike();
  }
}
