import { once } from "node:events";
import { StringDecoder } from "node:string_decoder";
import { inert } from "./terminal.ts";

/** Writes, and waits if the reader is slower than we are. */
export async function print(stream: NodeJS.WriteStream, data: string | Buffer): Promise<void> {
  if (data.length > 0 && !stream.write(data)) await once(stream, "drain");
}

export type Pieces = Iterable<string | Buffer> | AsyncIterable<string | Buffer>;

/** Prints users' data: exactly into a pipe, and on a terminal with its control characters spelled out as JSON does. */
export async function printData(stream: NodeJS.WriteStream, pieces: Pieces): Promise<void> {
  const decoder = new StringDecoder();
  const asText = (piece: string | Buffer): string => decoder.write(piece).replace(/[^\t\r\n]+|\r(?!\n)/g, inert);
  for await (const piece of pieces) await print(stream, stream.isTTY ? asText(piece) : piece);
}
