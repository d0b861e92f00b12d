// Connections to services outside the cluster, such as S3 and an identity provider.
import http from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import { checkServerIdentity, type PeerCertificate } from "node:tls";
import { HttpsProxyAgent, type HttpsProxyAgentOptions } from "https-proxy-agent";

/** `ca` takes the place of the public authorities. Either setting may be empty. */
export function agentFor(
  protocol: "http:" | "https:",
  { ca, proxy }: { ca: string; proxy: string },
  options: http.AgentOptions = {},
): http.Agent {
  const trust = ca === "" ? {} : { ca };
  if (proxy === "") return protocol === "http:" ? new http.Agent(options) : new https.Agent({ ...options, ...trust });
  return new TunnelAgent(proxy, options, trust);
}

/** Reaches a server through a proxy. `options` are for the way to the proxy, and `trust` is for the server. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  constructor(
    proxy: string,
    options: HttpsProxyAgentOptions<string>,
    private readonly trust: { ca?: string } = {},
  ) {
    super(proxy, options);
  }

  override connect(...[request, target]: Parameters<HttpsProxyAgent<string>["connect"]>): Promise<Socket> {
    // Where the host is an IP address, the library would check the certificate against "localhost".
    const identity = {
      checkServerIdentity: (_: string, certificate: PeerCertificate) =>
        checkServerIdentity(target.host ?? "", certificate),
    };
    return super.connect(request, { ...target, ...this.trust, ...identity });
  }
}
