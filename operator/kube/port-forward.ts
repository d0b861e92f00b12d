// A connection to a pod's port through the API server and the kubelet, as by `kubectl port-forward`.
import { once } from "node:events";
import { Duplex } from "node:stream";
import { WebSocket } from "ws";
import type { Connection } from "./connection.ts";
import { type Name, pathOf, PODS } from "./resources.ts";

/** Each message begins with its channel. The first on each channel only repeats the port. */
const PROTOCOL = "v4.channel.k8s.io";
const DATA = 0;

export async function forwardPort(
  connection: Connection,
  pod: Name,
  port: number,
  signal?: AbortSignal,
): Promise<Duplex> {
  const url = connection.urlOf(`${pathOf(PODS, pod, "portforward")}?ports=${port}`);
  const socket = new WebSocket(url, PROTOCOL, {
    ...(await connection.authenticate()),
    perMessageDeflate: false,
  });
  const stream = new Duplex({
    read: () => socket.resume(),
    write: (data: Buffer, _encoding, done) => socket.send(Buffer.concat([Buffer.of(DATA), data]), done),
    destroy(error, done) {
      socket.terminate();
      done(error);
    },
  });
  const begun = new Set<number | undefined>();
  socket.on("message", (message: Buffer) => {
    const [channel, data] = [message[0], message.subarray(1)];
    if (!begun.has(channel)) begun.add(channel);
    else if (channel !== DATA) stream.destroy(new Error(data.toString()));
    else if (!stream.push(data)) socket.pause();
  });
  // An error is always followed by a close, and the reader then misses the rest of its reply.
  socket.on("error", () => undefined).on("close", () => stream.push(null));
  try {
    await once(socket, "open", { signal });
    return stream;
  } catch (error) {
    stream.destroy();
    throw error;
  }
}
