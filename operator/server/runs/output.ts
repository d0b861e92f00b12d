import type { Response } from "express";
import { findCondition } from "../../api/meta.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { getRunWithOutput, openOutput } from "../../store/run-output.ts";
import type { Data } from "../../store/store.ts";
import { HttpError } from "../errors.ts";
import { awaitDownload } from "../http/send.ts";
import type { Server } from "../server.ts";
import { noSuchRun } from "./find.ts";

/** The exact text of the output of a run that the caller may read, with the run as it is now. */
export async function outputOf(
  server: Server,
  { metadata, status }: TaskRun,
  response: Response,
): Promise<{ run: TaskRun; data: Data }> {
  await awaitDownload(server, metadata.namespace, status?.outputRef, response);
  const found = await getRunWithOutput(server.client, metadata);
  if (found?.run.metadata.uid !== metadata.uid) throw noSuchRun(metadata);
  const data = openOutput(found, server.store);
  if (data) return { run: found.run, data };
  const { phase, conditions } = found.run.status ?? {};
  throw isFinal(phase)
    ? new HttpError("Gone", findCondition(conditions, "OutputComplete")?.message ?? "the output was not stored")
    : new HttpError("Conflict", "the output so far is too large for the status; watch the run, or wait for its end");
}
