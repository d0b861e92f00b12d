// The web page in the cluster: its files, and the sessions of the people who sign in to it.
import { type Request, type RequestHandler, type Response, Router } from "express";
import type { Logger } from "pino";
import * as z from "zod";
import { AUTH_PATHS, type SignInMethods } from "../../api/http/web.ts";
import type { Settings } from "../../api/settings.ts";
import { HttpError } from "../errors.ts";
import type { User } from "../../api/login.ts";
import { readSmallBody } from "../http/body.ts";
import { SealedCookie } from "./cookies.ts";
import { refuseForgery } from "./csrf.ts";
import { securityHeaders } from "./headers.ts";
import { oidcRoutes } from "./oidc.ts";
import { pageRoutes } from "./page.ts";
import { Audit } from "../../runs/audit.ts";
import { actorOf } from "../http/actor.ts";

const PROBLEM_SECONDS = 60;
const MAX_TOKEN_BYTES = 16 * 1024;

/** A token is kept, not who it named, so that the session ends when the token does. */
const sessionSchema = z.union([
  z.object({ token: z.string() }),
  z.object({
    issuer: z.string(),
    user: z.object({ username: z.string(), groups: z.array(z.string()) }),
    notice: z.string().optional(),
  }),
]);
const tokenBodySchema = z.object({ token: z.string() });

export interface WebSetup {
  settings: Settings;
  clientSecret: string | undefined;
  key: Buffer;
  reviewToken: (token: string) => Promise<User | undefined>;
  log: Logger;
}

export interface Web {
  before: RequestHandler;
  /** The user of the request's session. It throws if the request may be forged. */
  authenticate: (request: Request) => Promise<User | undefined>;
  after: RequestHandler;
}

export function createWeb({ settings: all, clientSecret, key, reviewToken, log }: WebSetup): Web {
  const {
    web: settings,
    server: { url },
    limits,
  } = all;
  const cookies = { key, publicUrl: url === "" ? undefined : new URL(url) };
  const sessions = new SealedCookie("session", sessionSchema, cookies);
  const problems = new SealedCookie("problem", z.string(), cookies);
  const { issuer, name } = settings.oidc;
  const audit = new Audit(log);

  const begin = (
    request: Request,
    response: Response,
    username: string,
    session: z.infer<typeof sessionSchema>,
  ): void => {
    sessions.write(request, response, session, settings.sessionSeconds);
    audit.write("signedIn", { ...actorOf(request), user: username }, { by: "token" in session ? "token" : "oidc" });
  };

  const router = Router().use("/auth", (request, response, next) => {
    response.set("cache-control", "no-store");
    refuseForgery(request);
    next();
  });

  router.get(AUTH_PATHS.methods, (request, response) => {
    const problem = problems.read(request);
    if (problem !== undefined) problems.clear(request, response);
    const session = sessions.read(request);
    response.json({
      local: false,
      token: settings.tokenSignIn,
      oidc: issuer ? name : undefined,
      problem,
      notice: session && "issuer" in session ? session.notice : undefined,
    } satisfies SignInMethods);
  });

  router.post(AUTH_PATHS.token, async (request, response) => {
    if (!settings.tokenSignIn)
      throw new HttpError("Forbidden", "signing in with a token is turned off; use the other way");
    const { fields } = await readSmallBody(request, tokenBodySchema, limits, MAX_TOKEN_BYTES);
    // A token copied from a header or a narrow terminal is still that token.
    const token = fields.token.replace(/^\s*bearer\s|\s/gi, "");
    const user = token ? await reviewToken(token) : undefined;
    if (!token || !user) {
      throw new HttpError(
        "BadRequest",
        "the cluster does not accept this token; it may have expired, so make a new one",
      );
    }
    begin(request, response, user.username, { token });
    response.status(204).end();
  });

  router.post(AUTH_PATHS.signOut, (request, response) => {
    sessions.clear(request, response);
    response.status(204).end();
  });

  if (issuer) {
    router.use(
      oidcRoutes({
        ...cookies,
        settings: settings.oidc,
        clientSecret,
        log,
        onSignIn: (request, response, user, notice) =>
          begin(request, response, user.username, { issuer, user, notice }),
        onProblem: (request, response, problem) => problems.write(request, response, problem, PROBLEM_SECONDS),
      }),
    );
  }

  return {
    before: securityHeaders,
    after: router.use(pageRoutes()),
    async authenticate(request) {
      const session = sessions.read(request);
      if (!session) return undefined;
      refuseForgery(request);
      // A way in that has been turned off or replaced ends its sessions too.
      if ("token" in session) return settings.tokenSignIn ? reviewToken(session.token) : undefined;
      return session.issuer === issuer ? session.user : undefined;
    },
  };
}
