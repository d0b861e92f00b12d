// Opens a request, straight to its server or through a proxy.
import http, { type ClientRequest } from "node:http";
import https, { type RequestOptions } from "node:https";
import { isIP } from "node:net";
import { rootCertificates } from "node:tls";
import { TunnelAgent } from "../../kube/outside.ts";
import { Failure } from "../failure.ts";
import { proxyAuthorization, proxyFor } from "./proxy.ts";

const CONNECT_TIMEOUT_MS = 20_000;

export function open(method: string, target: URL, ca: string | undefined): ClientRequest {
  const trust = ca ? { ca: [...rootCertificates, ca] } : {};
  const proxy = proxyFor(target, process.env);
  // An agent of its own, since Node's shared one may be told to read the variables too.
  const options = { method, agent: false, ...trust };
  const request = !proxy
    ? clientFor(target).request(target, options)
    : target.protocol === "https:"
      ? tunnelled(target, proxy, options)
      : forwarded(target, proxy, options);
  // Once connected, a slow answer is bounded by the task's timeout alone.
  const timer = setTimeout(() => {
    if (request.socket && !request.socket.connecting) return;
    // A request that waits for its tunnel has no socket yet, and would not tell of being destroyed.
    request.emit("error", new Error("the connection timed out"));
    request.destroy();
  }, CONNECT_TIMEOUT_MS);
  return request.on("close", () => clearTimeout(timer));
}

function clientFor({ protocol }: URL): typeof http | typeof https {
  return protocol === "https:" ? https : http;
}

function tunnelled(target: URL, proxy: URL, options: RequestOptions): ClientRequest {
  const agent = new TunnelAgent(proxy.origin, { headers: proxyAuthorization(proxy), ca: options.ca });
  const request = https.request(target, { ...options, agent });
  // The agent would pass a refusal on as if the server had sent it.
  return request.on("proxyConnect", ({ statusCode }: { statusCode: number }) => {
    if (statusCode === 200) return;
    const message = `the proxy ${proxy.host} answered ${statusCode} when asked for ${target.host}`;
    const remedy = "; check HTTPS_PROXY, or add the host to NO_PROXY";
    request.emit("error", statusCode < 500 ? new Failure(message + remedy) : new Error(message));
  });
}

function forwarded(target: URL, proxy: URL, options: RequestOptions): ClientRequest {
  return clientFor(proxy).request(proxy.origin, {
    ...options,
    path: target.origin + target.pathname + target.search,
    headers: { Host: target.host, ...proxyAuthorization(proxy) },
    // Node would check the proxy's certificate against the Host header.
    servername: isIP(proxy.hostname.replace(/^\[|\]$/g, "")) ? "" : proxy.hostname,
  });
}
