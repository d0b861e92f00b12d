// A socket stays in the network namespace where it was made, whichever process holds it. So a process inside the
// cluster's network can accept connections on the machine's loopback, with no route between the two.
import { once } from "node:events";
import { connect, createServer, type Server } from "node:net";
import * as z from "zod";

const listening = z.object({ _handle: z.object({ fd: z.number() }) });

export function portOf(server: Server): number {
  return z.object({ port: z.number() }).parse(server.address()).port;
}

/** Opens a loopback port for `start` to hand to a child as its descriptor 3, and lets go of it afterwards. */
export async function withLoopbackPort<T>(start: (port: number, descriptor: number) => T | Promise<T>): Promise<T> {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    return await start(portOf(server), listening.parse(server)._handle.fd);
  } finally {
    server.close();
  }
}

/** In that child: passes each connection on to an address in its own network. */
export function relayInheritedPort(host: string, port: number): void {
  createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    const far = connect({ host, port, allowHalfOpen: true, noDelay: true });
    near.pipe(far).pipe(near);
    near.on("error", () => far.destroy());
    far.on("error", () => near.destroy());
  }).listen({ fd: 3 });
}
