// The bytes of uploads, in and out. A signed URL is the only credential here.
import { type Request, type Response, Router } from "express";
import { type Link, readLink } from "../store/links.ts";
import type { Upload } from "../store/upload-record.ts";
import { TASK_RUNS } from "../kube/resources.ts";
import { describeSize } from "../output/bytes.ts";
import type { Caller } from "./auth/callers.ts";
import { forbidden } from "./auth/rights.ts";
import { asHttpError, HttpError } from "./errors.ts";
import { bytesOf } from "./http/body.ts";
import { isSafeToShow, mediaTypeOf } from "./http/media-type.ts";
import { awaitDownload, sendData } from "./http/send.ts";
import { takeTurn } from "./http/turn.ts";
import type { Server } from "./server.ts";
import { actorOf } from "./http/actor.ts";

export async function beginUpload(
  { store, uploads, rights, settings }: Server,
  { user, run }: Caller,
  { namespace, name, bytes }: { namespace: string; name: string; bytes: number },
): Promise<{ id: string; name: string; writePath: string }> {
  const givesTo = async (resource: string): Promise<boolean> =>
    !user || rights.can(user, "create", resource, { namespace });
  if (user && !(await givesTo("taskruns")) && !(await givesTo("runbookruns")) && !(await givesTo("formanswers")))
    throw forbidden(user, "create", "taskruns", { namespace });
  if (bytes > store.maxFileBytes) {
    const remedy = store.hasS3 ? "for S3; raise limits.s3FileBytes" : "for the in-cluster store; S3 takes more";
    const limit = describeSize(store.maxFileBytes);
    throw new HttpError("TooLarge", `the file has ${describeSize(bytes)}, over the limit of ${limit} ${remedy}`);
  }
  const made = await uploads.create(namespace, name, bytes, run);
  const writePath = uploads.path({ may: "write", namespace, id: made.id }, made.name, settings.server.urlSeconds);
  return { ...made, writePath };
}

export function filesRouter(server: Server): Router {
  return Router()
    .get("/:link/:name", async (request, response) => {
      const { upload, link } = await linked(server, request.params.link, "read");
      const details = { namespace: link.namespace, what: "file", id: link.id, file: upload.name };
      if (request.method === "GET") server.audit.write("downloaded", { ...actorOf(request), user: link.user }, details);
      await send(server, upload, request, response);
    })
    .put("/:link/:name", async (request, response) => {
      const { upload } = await linked(server, request.params.link, "write");
      try {
        await receive(server, upload, request, response);
      } catch (error) {
        warnOwner(server, upload, asHttpError(error));
        throw error;
      }
      response.json({});
    });
}

async function linked(
  { keys, uploads }: Server,
  signed: string,
  may: Link["may"],
): Promise<{ upload: Upload; link: Link }> {
  const link = readLink(keys, signed);
  if (link?.may !== may)
    throw new HttpError("Forbidden", `the URL is not signed to ${may} a file; use it as it was given`);
  if (Date.now() >= link.until) throw new HttpError("Forbidden", "the URL has expired; ask for a new one");
  const upload = await uploads.find(link.namespace, link.id);
  if (!upload) throw new HttpError("Gone", "the file has been deleted, since no run uses it");
  return { upload, link };
}

async function receive(
  { uploads, totals, store, settings }: Server,
  upload: Upload,
  request: Request,
  response: Response,
): Promise<void> {
  const taken = new HttpError("Conflict", "the file has been uploaded already, and cannot change; create another");
  const wrongSize = (bytes: number): HttpError =>
    new HttpError(
      bytes > upload.bytes ? "TooLarge" : "BadRequest",
      `the body is ${bytes > upload.bytes ? "longer" : "shorter"} than the ${upload.bytes} bytes that were announced`,
    );
  const announced = Number(request.get("content-length") ?? upload.bytes);
  if (upload.ref) throw taken;
  if (announced !== upload.bytes) throw wrongSize(announced);
  async function* counted(): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const piece of bytesOf(request, settings.limits)) {
      // A request that sends nothing holds nothing.
      if (bytes === 0)
        await takeTurn(totals.uploads, upload.metadata.namespace, store.memoryToPut(upload.bytes), response);
      if ((bytes += piece.length) > upload.bytes) break;
      yield piece;
    }
    if (bytes !== upload.bytes) throw wrongSize(bytes);
  }
  if (!(await uploads.fill(upload, counted()))) throw taken;
}

/** The JavaScript SDK does not look at our answer, so the run has to tell of it. */
function warnOwner({ events }: Server, { metadata, name }: Upload, { message }: HttpError): void {
  const [run] = metadata.ownerReferences ?? [];
  const notice = { type: "Warning", reason: "UploadFailed", message: `${name} was not stored: ${message}` } as const;
  if (run) events.record(TASK_RUNS, { metadata: { ...run, namespace: metadata.namespace } }, notice);
}

async function send(server: Server, upload: Upload, request: Request, response: Response): Promise<void> {
  const { ref, name, metadata } = upload;
  if (!ref) throw new HttpError("NotFound", "the file's upload was never completed; its run's events may say why");
  const ranges = request.range(ref.bytes, { combine: true });
  if (ranges === -1 && ref.bytes > 0)
    return void response.status(416).set("content-range", `bytes */${ref.bytes}`).end();
  const range = Array.isArray(ranges) && ranges.type === "bytes" && ranges.length === 1 ? ranges[0] : undefined;

  const type = mediaTypeOf(name);
  const shown = isSafeToShow(type) && !("download" in request.query);
  const encoded = encodeURIComponent(name).replaceAll(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  const headers = {
    "content-type": type.startsWith("text/") ? `${type}; charset=utf-8` : type,
    "content-length": range ? range.end - range.start + 1 : ref.bytes,
    "content-disposition": `${shown ? "inline" : "attachment"}; filename*=UTF-8''${encoded}`,
    "content-security-policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'",
    "referrer-policy": "no-referrer",
    "accept-ranges": "bytes",
    ...(range && { "content-range": `bytes ${range.start}-${range.end}/${ref.bytes}` }),
  };
  await awaitDownload(server, metadata.namespace, ref, response);
  const data = request.method === "HEAD" ? [] : server.store.open(metadata.namespace, ref, range);
  await sendData(response, headers, data, range ? 206 : 200);
}
