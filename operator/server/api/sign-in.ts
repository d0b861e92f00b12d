import { ROUTES } from "../../api/http/routes.ts";
import { Logins } from "../auth/logins.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { actorOf } from "../http/actor.ts";

export function signInRoutes(api: Api, server: Server): void {
  const logins = new Logins(server);
  api.handleOpen(ROUTES.createChallenge, () => logins.challenge());
  api.handleOpen(ROUTES.createToken, async ({ body, request }) => {
    const user = await logins.redeem(body.fields.secret);
    server.audit.write("signedIn", { ...actorOf(request), user: user.username }, { by: "login" });
    return server.tokens.issue(user);
  });
}
