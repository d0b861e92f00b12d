// One request, with its redirects. It uses node:http, since fetch joins the headers of one name and takes no CA.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { HttpJob } from "../../task/builtin/request.ts";
import { Failure } from "../failure.ts";
import { open } from "./open.ts";

export type Request = Pick<HttpJob, "method" | "url" | "headers" | "ca" | "followRedirects"> & {
  body?: string | Buffer;
};

const MAX_REDIRECTS = 10;
/** All that another origin is told. Any other header may be a credential. */
const HARMLESS = ["accept", "accept-encoding", "accept-language", "user-agent"];

export async function send(first: Request): Promise<IncomingMessage> {
  let request = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await sendOnce(request);
    const { statusCode = 0, headers } = response;
    if (request.followRedirects === false) return response;
    if (![301, 302, 303, 307, 308].includes(statusCode) || headers.location === undefined) return response;
    response.destroy();
    request = redirected(request, statusCode, headers.location);
  }
  throw new Failure(`the server redirected more than ${MAX_REDIRECTS} times; check the resource's url and the path`);
}

function redirected(request: Request, status: number, location: string): Request {
  const target = URL.canParse(location, request.url) ? new URL(location, request.url) : undefined;
  if (!target || !["http:", "https:"].includes(target.protocol))
    throw new Failure("the server redirected to something that is not an http or https URL");
  let { method, headers, body } = request;
  if (status === 303 ? method !== "HEAD" : status < 303 && method === "POST") {
    [method, body] = ["GET", undefined];
    headers = headers.filter(([name]) => !/^content-/i.test(name));
  }
  if (target.origin !== new URL(request.url).origin) {
    if (body !== undefined) {
      throw new Failure(
        `the server redirected to ${target.origin}, and a body is sent only to the resource; if the API has moved, change the resource's url`,
      );
    }
    headers = headers.filter(([name]) => HARMLESS.includes(name.toLowerCase()));
  }
  return { ...request, method, url: target.href, headers, body };
}

async function sendOnce({ method, url, headers, body, ca }: Request): Promise<IncomingMessage> {
  const request = open(method, new URL(url), ca);
  for (const [name] of headers) request.removeHeader(name);
  // Node writes a header as Latin-1, so this sends its UTF-8 bytes.
  for (const [name, value] of headers) request.appendHeader(name, Buffer.from(value).toString("latin1"));
  const data = typeof body === "string" ? Buffer.from(body) : body;
  if (data) request.setHeader("Content-Length", data.length);
  const answered = once(request.end(data), "response") as Promise<[IncomingMessage]>;
  // A later error also ends the response, whose reader reports it.
  request.on("error", () => undefined);
  const [response] = await answered;
  return response;
}
