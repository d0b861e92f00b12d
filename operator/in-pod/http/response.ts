import { isUtf8 } from "node:buffer";
import type { IncomingMessage } from "node:http";
import { promisify, TextDecoder } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import { type Exact, JsonError, parseExact } from "../../json/exact.ts";
import { Failure } from "../failure.ts";

/** The largest output that any store takes. */
const MAX_BYTES = 150_000_000;
/** Leaves room for the levels of the output above the response. */
const MAX_DEPTH = 250;
const DECOMPRESSORS = new Map([
  ["gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

export interface Content {
  value: Exact;
  /** It is neither JSON nor text, and `value` is its bytes in base64. */
  binary: boolean;
  /** As the server labelled it. */
  type: string;
}

export async function readContent(response: IncomingMessage): Promise<Content> {
  const data = await readBody(response);
  const type = response.headers["content-type"] ?? "";
  const text = decode(data, /charset="?([\w-]+)/i.exec(type)?.[1]);
  if (text === undefined) return { value: data.toString("base64"), binary: true, type };
  // Many servers label JSON as text, but a bare 007 or true under that label is text.
  if (!/json/i.test(type) && !/^\s*[[{]/.test(text)) return { value: text, binary: false, type };
  try {
    return { value: parseExact(text, MAX_DEPTH), binary: false, type };
  } catch (error) {
    if (error instanceof JsonError) return { value: text, binary: false, type };
    throw error;
  }
}

export async function readBody(response: IncomingMessage): Promise<Buffer> {
  const tooLarge = new Failure(`the response is larger than ${MAX_BYTES / 1e6} MB; ask for less, or in pages`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BYTES) throw tooLarge;
    chunks.push(chunk);
  }
  const data = Buffer.concat(chunks);
  const decompress = DECOMPRESSORS.get(response.headers["content-encoding"]?.toLowerCase() ?? "");
  if (!decompress || size === 0) return data;
  return decompress(data, { maxOutputLength: MAX_BYTES }).catch((error: unknown) => {
    throw error instanceof RangeError ? tooLarge : error;
  });
}

function decode(data: Buffer, charset: string | undefined): string | undefined {
  const marked = { fffe: "utf-16le", feff: "utf-16be" }[data.toString("hex", 0, 2)];
  const encoding = marked ?? charset;
  if (encoding === undefined && (!isUtf8(data) || data.includes(0))) return undefined;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(data);
  } catch {
    return isUtf8(data) ? data.toString() : undefined;
  }
}
