import type { Request, Response, Router } from "express";
import * as z from "zod";
import type { PathValues, Route } from "../../api/http/routes.ts";
import type { User } from "../../api/login.ts";
import { type Authenticator, identify } from "../auth/callers.ts";
import { HttpError } from "../errors.ts";
import { type Body, parseInput, readBody, readSmallBody } from "../http/body.ts";
import { requireServed } from "../runs/find.ts";
import type { Server } from "../server.ts";

export interface Call<R extends Route> {
  request: Request;
  response: Response;
  path: PathValues<R>;
  query: R extends { query: z.ZodType<infer Query> } ? Query : unknown;
  body: Body<R extends { body: z.ZodType<infer Fields> } ? Fields : unknown>;
}

/** A handler returns its route's reply or, if the route has none, sends the response itself. */
type Reply<R extends Route> = Promise<R extends { reply: z.ZodType<infer Value> } ? Value : void>;

const anything = z.looseObject({});

/** Serves routes as their descriptions say, so that a handler and the OpenAPI file cannot drift apart. */
export class Api {
  constructor(
    private readonly router: Router,
    private readonly server: Server,
    private readonly authenticators: Authenticator[],
  ) {}

  handle<R extends Route & { open?: undefined }>(route: R, handler: (call: Call<R>, user: User) => Reply<R>): void {
    this.add(route, async (request, response) => {
      const { user } = await identify(this.server, request, this.authenticators);
      if (!user) throw new HttpError("Forbidden", "a run's token works only on the SDKs' routes, under /v0");
      return handler(await this.read(route, request, response, user), user);
    });
  }

  handleOpen<R extends Route & { open: true }>(route: R, handler: (call: Call<R>) => Reply<R>): void {
    this.add(route, async (request, response) => handler(await this.read(route, request, response)));
  }

  private add(route: Route, handler: (request: Request, response: Response) => Promise<unknown>): void {
    this.router[route.method](route.path.replaceAll(/\{(\w+)\}/g, ":$1"), async (request, response) => {
      const reply = await handler(request, response);
      if (route.reply) response.json(reply);
    });
  }

  private async read<R extends Route>(route: R, request: Request, response: Response, user?: User): Promise<Call<R>> {
    const path = request.params;
    if (typeof path.namespace === "string") requireServed(this.server, path.namespace);
    const query = parseInput(route.query ?? anything, request.query, "query");
    const body = await (user && route.body
      ? readBody(this.server, request, route.body, { user })
      : readSmallBody(request, route.body ?? anything, this.server.settings.limits));
    // Each part has just been parsed by the route's own schema, which the compiler cannot follow through R.
    return { request, response, path, query, body } as Call<R>;
  }
}
