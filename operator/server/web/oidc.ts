import { type Request, type Response, Router } from "express";
import type { Logger } from "pino";
import * as z from "zod";
import { AUTH_PATHS } from "../../api/http/web.ts";
import type { OidcSettings } from "../../api/web-settings.ts";
import { HttpError } from "../errors.ts";
import { subjectOf, whyGroupsAreMissing } from "./claims.ts";
import { type CookieSetup, SealedCookie } from "./cookies.ts";
import type { Provider } from "./provider.ts";

const SIGN_IN_SECONDS = 900;
const MAX_PATH_LENGTH = 2000;
const pendingSchema = z.object({ state: z.string(), nonce: z.string(), verifier: z.string(), next: z.string() });

interface OidcSetup extends CookieSetup {
  settings: OidcSettings;
  clientSecret: string | undefined;
  log: Logger;
  onSignIn: (
    request: Request,
    response: Response,
    user: { username: string; groups: string[] },
    notice?: string,
  ) => void;
  onProblem: (request: Request, response: Response, problem: string) => void;
}

/** Where to go after signing in: one of the page's own addresses, never another site. */
export function pathAfterSignIn(wanted: unknown): string {
  return typeof wanted === "string" && wanted.startsWith("/ns/") && wanted.length <= MAX_PATH_LENGTH ? wanted : "/";
}

export function oidcRoutes(setup: OidcSetup): Router {
  const { settings, publicUrl, log } = setup;
  if (!publicUrl || settings.clientId === "") {
    throw new Error("web.oidc.issuer is set, so web.oidc.clientId and server.url must be too");
  }
  const pending = new SealedCookie("sign-in", pendingSchema, setup);
  let provider: Provider | undefined;

  /** The browser is sent on in any case, and the sign-in page says what went wrong. */
  const step = (
    work: (provider: Provider, request: Request, response: Response) => Promise<string>,
    back: (request: Request) => string,
  ) => {
    return async (request: Request, response: Response): Promise<void> => {
      const { Provider, describeFailure } = await import("./provider.ts");
      provider ??= new Provider(settings, setup.clientSecret, new URL(AUTH_PATHS.oidcCallback, publicUrl));
      try {
        response.redirect(303, await work(provider, request, response));
      } catch (error) {
        const problem =
          error instanceof HttpError
            ? error.message
            : `signing in through ${settings.name} failed (${describeFailure(error).slice(0, 300)}); try again, or tell an administrator`;
        log.warn({ problem }, "a sign-in failed");
        setup.onProblem(request, response, problem);
        response.redirect(303, back(request));
      }
    };
  };

  const start = async (provider: Provider, request: Request, response: Response): Promise<string> => {
    const { url, checks } = await provider.begin();
    pending.write(request, response, { ...checks, next: pathAfterSignIn(request.query.next) }, SIGN_IN_SECONDS);
    return url.href;
  };

  const finish = async (provider: Provider, request: Request, response: Response): Promise<string> => {
    const begun = pending.read(request);
    pending.clear(request, response);
    if (!begun) {
      throw new HttpError(
        "Unauthenticated",
        `the sign-in took too long, or did not begin at ${publicUrl.origin} in this browser; try again`,
      );
    }
    const claims = await provider.finish(new URL(request.originalUrl, publicUrl).search, begun);
    const [user, notice] = [subjectOf(claims, settings), whyGroupsAreMissing(claims, settings)];
    if (notice) log.warn({ username: user.username }, "the provider left out a user's groups, as there are too many");
    setup.onSignIn(request, response, user, notice);
    return begun.next;
  };

  return Router()
    .get(
      AUTH_PATHS.oidcStart,
      step(start, (request) => pathAfterSignIn(request.query.next)),
    )
    .get(
      AUTH_PATHS.oidcCallback,
      step(finish, (request) => pending.read(request)?.next ?? "/"),
    );
}
