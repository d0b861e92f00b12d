// A display is stored unread, so that a table of any shape costs only its bytes. The SDKs throw any error into the task,
// so a display for which there is no room is noted in the status, and not refused.
import type { Request, Response } from "express";
import { unless } from "../../kube/errors.ts";
import { StoreRefusal } from "../../store/store.ts";
import { HttpError } from "../errors.ts";
import { announced, bytesOf } from "../http/body.ts";
import { takeTurn } from "../http/turn.ts";
import type { Server } from "../server.ts";
import { callingRun } from "./caller.ts";

export async function createDisplay(server: Server, request: Request, response: Response): Promise<void> {
  const { ledger, settings, totals } = server;
  const { clusterObjectBytes, displays: most } = settings.limits;
  const run = await callingRun(server, request);
  const bytes = announced(request, { bytes: clusterObjectBytes, remedy: "; show less, or upload it as a file" });
  if (bytes === 0) throw new HttpError("BadRequest", 'the body is empty; send {"display": {"kind": ...}}');
  const stamp = ledger.stamp(run, request);
  if ((run.status?.displayCount ?? 0) > most)
    return void request.resume().once("end", () => response.json({ id: stamp.id }));

  await takeTurn(totals.uploads, run.metadata.namespace, bytes, response);
  const stored = ledger.store(run, "display", bytesOf(request, settings.limits));
  const ref = await unless((error) => error instanceof StoreRefusal, stored);
  await ledger.write(run, ref, ({ displays = [] }) => {
    if (displays.some(({ id }) => id === stamp.id)) return undefined;
    const kept = displays.length < most ? [...displays, { ...stamp, ref }] : displays;
    return { displays: kept, displayCount: displays.length + 1 };
  });
  response.json({ id: stamp.id });
}
