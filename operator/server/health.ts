import { createServer, type Server } from "node:http";
import type { Metrics } from "../runs/metrics.ts";

/** Probes and metrics. They have a port of their own, so that an Ingress to the API does not expose them. */
export function healthServer(metrics: Metrics, whyNotReady: () => string | undefined): Server {
  return createServer((request, response) => {
    const reply = (code: number, body: string, type = "text/plain"): void =>
      void response.writeHead(code, { "content-type": type }).end(body);
    switch (request.url?.split("?")[0]) {
      case "/healthz":
        return reply(200, "ok\n");
      case "/readyz": {
        const why = whyNotReady();
        return reply(why ? 503 : 200, `${why ?? "ok"}\n`);
      }
      case "/metrics":
        return void metrics.text().then(
          (text) => reply(200, text, metrics.registry.contentType),
          () => reply(500, "no metrics\n"),
        );
      default:
        return reply(404, "try /healthz, /readyz or /metrics\n");
    }
  });
}
