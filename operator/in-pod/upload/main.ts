// Uploads standard input as the SDKs would, and prints the file's object. Its arguments are a name and a media type.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { extension } from "mime-types";
import * as z from "zod";
import { Failure, reasonOf } from "../failure.ts";

/** With waits that double from a second, enough for a replica to be replaced. */
const ATTEMPTS = 6;
const SILENCE_MS = 120_000;

const createdSchema = z.object({
  upload: z.object({ id: z.string() }),
  readOnlyURL: z.string(),
  writeOnlyURL: z.string(),
});

/** Never through a proxy, which could not reach the operator's Service. A Failure is not worth another attempt. */
async function call(method: string, url: string, body: Buffer, headers = {}): Promise<unknown> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = { method, headers, agent: false, timeout: SILENCE_MS };
    const request = (url.startsWith("https:") ? https : http).request(url, options, resolve);
    request.on("timeout", () => request.destroy(new Error("the operator did not answer")));
    request.on("error", reject).end(body);
  });
  const { statusCode = 503 } = response;
  const answer: unknown = JSON.parse(await text(response));
  if (statusCode < 300) return answer;
  const reason = z.object({ error: z.string() }).safeParse(answer).data?.error ?? `the answer was ${statusCode}`;
  throw statusCode < 500 || statusCode === 507 ? new Failure(reason) : new Error(reason);
}

async function upload(fileName: string, data: Buffer): Promise<object> {
  const { AIRPLANE_API_HOST: host, AIRPLANE_TOKEN: token } = process.env;
  const order = Buffer.from(JSON.stringify({ fileName, sizeBytes: data.length }));
  const headers = { "x-airplane-token": token, "content-type": "application/json" };
  const created = createdSchema.parse(await call("POST", `${host}/v0/uploads/create`, order, headers));
  await call("PUT", created.writeOnlyURL, data);
  return { __airplaneType: "upload", id: created.upload.id, url: created.readOnlyURL };
}

async function withRetries(fileName: string, data: Buffer): Promise<object> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await upload(fileName, data);
    } catch (error) {
      if (error instanceof Failure || attempt === ATTEMPTS) throw error;
      await sleep(500 * 2 ** attempt);
    }
  }
}

const [name, mediaType = ""] = process.argv.slice(2);
try {
  console.log(
    JSON.stringify(await withRetries(`${name}.${extension(mediaType) || "bin"}`, await buffer(process.stdin))),
  );
} catch (error) {
  console.error(reasonOf(error));
  process.exitCode = 1;
}
