import { finished } from "node:stream";
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import { messageOf } from "../api/errors.ts";
import { API_PATH } from "../api/http/routes.ts";
import { PODS_PATH } from "../pod/launch.ts";
import { FILES_PATH } from "../store/links.ts";
import { apiRouter } from "./api/router.ts";
import type { Authenticator } from "./auth/callers.ts";
import { asHttpError, HttpError } from "./errors.ts";
import { filesRouter } from "./files.ts";
import { JSON_TEXT } from "./http/send.ts";
import { podsRouter } from "./pods.ts";
import { sdkRouter } from "./sdk/router.ts";
import type { Server } from "./server.ts";
import { HOOKS_PATH } from "../api/triggers.ts";
import { hooksRouter } from "./hooks/router.ts";
import { actorOf } from "./http/actor.ts";

export interface Extensions {
  /** Asked in turn about a request to our own API that has no token. */
  authenticators?: Authenticator[];
  before?: RequestHandler[];
  /** Gets what is for none of the APIs. */
  after?: RequestHandler[];
}

export function createApp(server: Server, { authenticators = [], before = [], after = [] }: Extensions): Express {
  const app = express().disable("x-powered-by").disable("etag");
  app.use(common(server), ...before);
  app.use(API_PATH, apiRouter(server, authenticators), unknown);
  app.use("/v0", sdkRouter(server));
  app.use(HOOKS_PATH, hooksRouter(server), unknown);
  app.use(FILES_PATH, filesRouter(server), unknown);
  app.use(PODS_PATH, podsRouter(server), unknown);
  app.use(...after, unknown, reportError(server));
  return app;
}

function common({ metrics }: Server): RequestHandler {
  return (_request, response, next) => {
    response.set({ "x-content-type-options": "nosniff", "cache-control": "no-store" });
    response.once("close", () => metrics.requests.inc({ code: response.statusCode }));
    next();
  };
}

const unknown: RequestHandler = () => {
  throw new HttpError("NotFound", `there is no such route; ${API_PATH}/openapi.json lists them`);
};

const LINGER_MS = 2000;

function reportError({ log, audit }: Server): ErrorRequestHandler {
  return (cause: unknown, request, response, _next) => {
    if (request.socket.destroyed) return;
    const error = asHttpError(cause);
    // The URL of a file is a credential, and so is the end of a webhook's.
    const path = request.originalUrl.replace(/\?.*|(?<=^\/files|^\/hooks(\/[^/]*){4})\/.*/is, "");
    const actor = actorOf(request);
    if (error.code === "Forbidden" && actor.user !== undefined)
      audit.write("refused", actor, { method: request.method, path: path.slice(0, 1000), cause: error.message });
    if (error.status >= 500 && error.status !== 501)
      log.warn({ method: request.method, path, error: messageOf(cause) }, "request failed");
    if (response.headersSent) return void response.destroy();
    if (error.code === "Unauthenticated") response.set("www-authenticate", "Bearer");
    if (error.code === "StoreFull") response.set("x-airplane-retryable", "false");
    if (request.complete) return void response.status(error.status).json(error.body);
    // Closing on a client that is still sending would lose it our answer, but we do not read for ever either.
    const body = JSON.stringify(error.body);
    response.writeHead(error.status, { ...JSON_TEXT, "content-length": Buffer.byteLength(body) }).write(body);
    const lingering = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
    finished(request.resume(), () => {
      clearTimeout(lingering);
      response.end();
    });
  };
}
