// An HTTP proxy, as a company's egress gateway is.
import { createServer, type Server } from "node:http";
import { connect } from "node:net";

export interface Tunnel {
  /** The caller makes it listen, and closes it. */
  server: Server;
  /** What each CONNECT asked for, and its Proxy-Authorization. */
  asked: [target?: string, authorization?: string][];
}

/** Whatever is asked for, it leads to one port on loopback. */
export function createTunnel(port: () => number): Tunnel {
  const asked: Tunnel["asked"] = [];
  const server = createServer().on("connect", ({ url, headers }, near) => {
    asked.push([url, headers["proxy-authorization"]]);
    const far = connect(port(), "127.0.0.1", () => near.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const end of [near, far]) end.on("error", () => undefined);
    near.pipe(far).pipe(near);
  });
  return { server, asked };
}
