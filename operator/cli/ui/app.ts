// The page from this machine's files, and its calls passed on to the operator as the kubeconfig's user.
import type { IncomingHttpHeaders } from "node:http";
import { pipeline } from "node:stream/promises";
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import { messageOf } from "../../api/errors.ts";
import { API_PATH } from "../../api/http/routes.ts";
import { AUTH_PATHS, type SignInMethods } from "../../api/http/web.ts";
import type { ServerClient } from "../../client/client.ts";
import { ApiError } from "../../kube/errors.ts";
import { HttpError } from "../../server/errors.ts";
import { securityHeaders } from "../../server/web/headers.ts";
import { pageRoutes } from "../../server/web/page.ts";
import { onlyLoopbackNames, onlyOwnPage, onlyPlainPaths, onlyWithKey } from "./guard.ts";

/** No others, since the API server would obey some, such as Impersonate-User. */
const SENT = ["content-type", "content-length", "idempotency-key", "range"];
const RETURNED = [
  "content-type",
  "content-length",
  "content-range",
  "content-disposition",
  "content-security-policy",
  "accept-ranges",
];

export function localApp(server: Pick<ServerClient, "send">, key: string): Express {
  return (
    express()
      .disable("x-powered-by")
      .use(securityHeaders, onlyLoopbackNames, onlyPlainPaths)
      .get(AUTH_PATHS.methods, (_request, response) =>
        response.json({ local: true, token: false } satisfies SignInMethods),
      )
      .use(API_PATH, onlyOwnPage, onlyWithKey(key), passOn(server))
      // An image or a video cannot send the key. Its URL is signed, and only the API gives that out.
      .use("/files", onlyOwnPage, passOn(server))
      .use(pageRoutes())
      .use(reportError())
  );
}

function passOn(server: Pick<ServerClient, "send">): RequestHandler {
  return async (request, response) => {
    const left = new AbortController();
    response.once("close", () => left.abort());
    const { method, originalUrl: path } = request;
    const body = method === "GET" || method === "HEAD" ? undefined : request;
    const reply = await server.send({ method, path, headers: pick(request.headers, SENT), body, signal: left.signal });
    const status = reply.statusCode ?? 502;
    // To the page, 401 means that its key is wrong. Here the next call signs in anew.
    response.writeHead(status === 401 ? 503 : status, {
      ...pick(reply.headers, RETURNED),
      "cache-control": "no-store",
    });
    response.flushHeaders();
    await pipeline(reply, response);
  };
}

function pick(headers: IncomingHttpHeaders, names: string[]): Record<string, string> {
  return Object.fromEntries(
    names.flatMap((name) => (headers[name] === undefined ? [] : [[name, String(headers[name])]])),
  );
}

/** The page only says that it is reconnecting, so the terminal says why. */
function reportError(): ErrorRequestHandler {
  let last = "";
  return (cause: unknown, request, response, _next) => {
    if (response.headersSent || request.socket.destroyed) return void response.destroy();
    const code =
      cause instanceof URIError
        ? "BadRequest"
        : cause instanceof ApiError && cause.code === 403
          ? "Forbidden"
          : "Unavailable";
    const error = cause instanceof HttpError ? cause : new HttpError(code, messageOf(cause));
    if (error.code === "Unavailable" && last !== error.message)
      process.stderr.write(`airstrip: ${(last = error.message)}\n`);
    response.status(error.status).json(error.body);
  };
}
