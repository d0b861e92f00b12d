// The routes that Airplane's own SDKs call.
import { randomBytes } from "node:crypto";
import { type Request, Router } from "express";
import * as z from "zod";
import { HttpError } from "../errors.ts";
import { beginUpload } from "../files.ts";
import { readBody } from "../http/body.ts";
import type { Server } from "../server.ts";
import { sdkCaller } from "./caller.ts";
import { createDisplay } from "./displays.ts";
import { execute } from "./execute.ts";
import { createPrompt, getPrompt, getUser } from "./prompts.ts";
import { executeRunbook, getSession } from "./runbooks.ts";
import { getOutputs, getRun } from "./runs.ts";

const uploadSchema = z.object({ fileName: z.string().min(1).max(255), sizeBytes: z.int().min(0) });

export function sdkRouter(server: Server): Router {
  return Router()
    .post("/tasks/execute", async (request, response) => void response.json(await execute(server, request)))
    .get("/runs/get", (request, response) => getRun(server, request, response))
    .get("/runs/getOutputs", (request, response) => getOutputs(server, request, response))
    .post("/runbooks/execute", async (request, response) => void response.json(await executeRunbook(server, request)))
    .get("/sessions/get", (request, response) => getSession(server, request, response))
    .post("/uploads/create", async (request, response) => void response.json(await createUpload(server, request)))
    .post("/displays/create", (request, response) => createDisplay(server, request, response))
    .post("/prompts/create", async (request, response) => void response.json(await createPrompt(server, request)))
    .get("/prompts/get", (request, response) => getPrompt(server, request, response))
    .get("/users/get", async (request, response) => void response.json(await getUser(server, request)))
    .post("/sleeps/create", async (request, response) => {
      // The SDK does the sleeping. Airplane only showed it on the run's page.
      await sdkCaller(server, request);
      response.json({ id: `slp${randomBytes(8).toString("hex")}` });
    })
    .use((request) => {
      const route = `${request.method} /v0${request.path.slice(0, 100)}`;
      throw new HttpError("NotImplemented", `Airstrip does not have ${route}; see docs/api.md for what it has`);
    });
}

async function createUpload(server: Server, request: Request): Promise<object> {
  const caller = await sdkCaller(server, request);
  const { namespace } = caller;
  const { fields } = await readBody(server, request, uploadSchema, caller);
  const { id, name, writePath } = await beginUpload(server, caller, {
    namespace,
    name: fields.fileName,
    bytes: fields.sizeBytes,
  });
  const { internalUrl, url, taskUrlSeconds } = server.settings.server;
  const base = caller.run ? internalUrl : url || `${request.protocol}://${request.get("host")}`;
  const readPath = server.uploads.path({ may: "read", namespace, id }, name, taskUrlSeconds);
  return { upload: { id }, readOnlyURL: base + readPath, writeOnlyURL: base + writePath };
}
