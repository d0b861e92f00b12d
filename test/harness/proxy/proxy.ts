import type { IncomingMessage, ServerResponse } from "node:http";
import { Agent, createServer, request, type Server } from "node:https";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { createSecureContext } from "node:tls";
import { findTarget } from "../../../operator/kube/kubeconfig.ts";
import { currentCluster } from "../cluster/current.ts";
import { listenInCluster } from "../network.ts";
import { kubeconfig } from "../paths.ts";
import type { Call, Fault, Match, StreamFault } from "./faults.ts";
import { Flow } from "./flow.ts";
import { Injection } from "./injection.ts";

/** Gives the body that is passed on for an answer. */
export type Rewrite = (call: Call, answer: IncomingMessage) => Readable;

function status(code: number, reason = "", message = "refused by the fault proxy"): object {
  return { apiVersion: "v1", kind: "Status", status: "Failure", code, reason, message };
}

function answer(response: ServerResponse, code: number, body: object): void {
  response.writeHead(code, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
}

/** Stands between the operator and the local cluster's real API server, and does harm on request. */
export class FaultProxy {
  /** Every request so far, in order. */
  readonly calls: Call[] = [];
  /** How many requests each kind of fault has struck. */
  readonly strikes: Partial<Record<Fault["kind"], number>> = {};
  private readonly injections: Injection[] = [];
  private readonly flows = new Map<Flow, Call>();
  private server: Server | undefined;
  private upstream: { url: string; agent: Agent } | undefined;

  constructor(private readonly rewrite?: Rewrite) {}

  /** Returns the environment that sends the operator through the proxy, for the chart's `extraEnv`. */
  async start(): Promise<{ name: string; value: string }[]> {
    const cluster = await currentCluster();
    const [cert, key] = await Promise.all(
      ["crt", "key"].map((end) => cluster.onNode(["cat", `${cluster.servingCertificate}.${end}`])),
    );
    const { host, port } = await listenInCluster(this.serve(kubeconfig, { cert, key }));
    return [
      { name: "KUBERNETES_SERVICE_HOST", value: host },
      { name: "KUBERNETES_SERVICE_PORT", value: String(port) },
    ];
  }

  /** The proxy for that kubeconfig's API server, which the caller has yet to make listen. */
  serve(upstreamKubeconfig: string, certificate: { cert?: string; key?: string }): Server {
    const { server: url, "certificate-authority-data": ca } = findTarget({ kubeconfig: upstreamKubeconfig }).cluster;
    // It has no credentials of its own, so the operator's token and rights are what count.
    const secureContext = createSecureContext({ ca: Buffer.from(ca ?? "", "base64") });
    this.upstream = { url, agent: new Agent({ keepAlive: true, secureContext }) };
    return (this.server = createServer({ ...certificate, keepAliveTimeout: 90_000 }, (incoming, response) => {
      this.handle(incoming, response).catch(() => response.destroy());
    }));
  }

  /** Harms the next `times` matching requests. A function chooses the fault for each, and may spare some. */
  inject(match: Match, fault: Fault | ((index: number) => Fault | undefined), times = Infinity): Injection {
    const injection = new Injection(match, fault, times);
    this.injections.push(injection);
    return injection;
  }

  /** Harms the matching answers that are flowing now, such as watches, and says how many there are. */
  interrupt(match: Match, fault: StreamFault): number {
    const matching = [...this.flows].filter(([, call]) => match(call));
    for (const [flow] of matching) flow.arm(fault, () => this.count(fault));
    return matching.length;
  }

  /** Removes every injection. */
  clear(): void {
    for (const injection of this.injections.splice(0)) injection.remove();
  }

  stop(): void {
    this.clear();
    this.server?.close().closeAllConnections();
    this.upstream?.agent.destroy();
  }

  private count({ kind }: Fault): void {
    this.strikes[kind] = (this.strikes[kind] ?? 0) + 1;
  }

  private claim(call: Call): { fault?: Fault; injection?: Injection } {
    for (const injection of this.injections) {
      const fault = injection.claim(call);
      if (fault) return { fault, injection };
    }
    return {};
  }

  private async handle(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { pathname: path, searchParams: query } = new URL(incoming.url ?? "", "https://proxy");
    const from = incoming.socket.remoteAddress ?? "";
    const call = { method: incoming.method ?? "", path, query, from, body: await text(incoming) };
    this.calls.push(call);
    const { fault, injection } = this.claim(call);
    if (fault && "afterBytes" in fault) response.on("close", () => injection?.settle(call));
    const strike = (): void => {
      injection?.struck.push(call);
      if (fault) this.count(fault);
    };
    const obstruct = async (what: "request" | "answer"): Promise<void> => {
      if (!fault || !("what" in fault) || fault.what !== what) return;
      strike();
      if (fault.kind === "drop") throw new Error("dropped");
      await injection?.removed;
    };

    if (fault?.kind === "refuse" || fault?.kind === "expire") {
      strike();
      if (fault.kind === "refuse") return answer(response, fault.code, status(fault.code, fault.reason, fault.message));
      return answer(response, 200, { type: "ERROR", object: status(410, "Expired", "too old resource version") });
    }
    await obstruct("request");
    const source = await this.send(incoming, call.body);
    try {
      await obstruct("answer");
    } finally {
      if (fault?.kind === "drop" || response.destroyed) source.destroy();
    }
    if (response.destroyed) return;

    const flow = new Flow(source, response, this.rewrite?.(call, source));
    this.flows.set(flow, call);
    response.on("close", () => this.flows.delete(flow));
    if (fault && !("what" in fault)) flow.arm(fault, strike);
  }

  private send({ method, url: path, headers }: IncomingMessage, body: string): Promise<IncomingMessage> {
    const { host: _host, "accept-encoding": _encoding, ...passed } = headers;
    return new Promise((resolve, reject) => {
      const options = { agent: this.upstream?.agent, method, path, headers: passed };
      request(this.upstream?.url ?? "", options, resolve)
        .on("error", reject)
        .end(body);
    });
  }
}
