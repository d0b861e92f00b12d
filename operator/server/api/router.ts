import { Router } from "express";
import { openApiDocument } from "../../api/http/openapi.ts";
import type { Authenticator } from "../auth/callers.ts";
import type { Server } from "../server.ts";
import { Api } from "./api.ts";
import { fileRoutes } from "./files.ts";
import { peopleRoutes } from "./people.ts";
import { runbookRoutes, runbookRunRoutes } from "./runbooks.ts";
import { runRoutes } from "./runs.ts";
import { signInRoutes } from "./sign-in.ts";
import { startRoutes } from "./start.ts";
import { taskRoutes } from "./tasks.ts";

/** Our own API, for the web page, the CLI and scripts. */
export function apiRouter(server: Server, authenticators: Authenticator[]): Router {
  const router = Router();
  const api = new Api(router, server, authenticators);
  for (const add of [
    signInRoutes,
    taskRoutes,
    startRoutes,
    runRoutes,
    peopleRoutes,
    runbookRoutes,
    runbookRunRoutes,
    fileRoutes,
  ])
    add(api, server);
  router.get("/openapi.json", (_request, response) => void response.json(openApiDocument()));
  return router;
}
