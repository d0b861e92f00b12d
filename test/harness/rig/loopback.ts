import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";

export async function listenOnLoopback(server: Server): Promise<{ host: string; port: number }> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { host: "127.0.0.1", port: (server.address() as AddressInfo).port };
}

export async function freePort(): Promise<number> {
  const server = createServer();
  const { port } = await listenOnLoopback(server);
  await once(server.close(), "close");
  return port;
}
