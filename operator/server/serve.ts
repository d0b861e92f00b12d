import { once } from "node:events";
import { createServer as createHttpServer, type Server as HttpServer } from "node:http";
import { pause } from "../kube/pause.ts";
import { createApp } from "./app.ts";
import type { Server } from "./server.ts";
import { createWeb } from "./web/web.ts";

const PORT = 8080;
/** Longer than proxies keep an idle connection, so that they are the ones to close it. */
const IDLE_MS = 120_000;
/** The Service takes a moment to stop sending us connections, and a task's download has no second try. */
const WITHDRAW_MS = 1000;
const DRAIN_MS = 5000;

export function httpServer(server: Server): HttpServer {
  const web = createWeb({
    ...server,
    clientSecret: process.env.OIDC_CLIENT_SECRET?.trim(),
    key: server.keys.derive("web cookies"),
    reviewToken: (token) => server.tokens.review(token),
  });
  const app = createApp(server, { before: [web.before], authenticators: [web.authenticate], after: [web.after] });
  // A large file takes as long as it takes, so only silence ends a request. A token can carry many groups.
  const options = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: IDLE_MS, maxHeaderSize: 64 * 1024 };
  return createHttpServer(options, app).setTimeout(IDLE_MS);
}

/** Serves until the process is to stop, and then lets the requests under way end. */
export async function serve(server: Server): Promise<void> {
  const http = httpServer(server).listen(PORT);
  await once(http, "listening");
  if (!server.signal.aborted) await once(server.signal, "abort");
  await pause(WITHDRAW_MS);
  const closing = setInterval(() => http.closeIdleConnections(), 50);
  await Promise.race([once(http.close(), "close"), pause(DRAIN_MS)]);
  clearInterval(closing);
}
