import { ROUTES } from "../../api/http/routes.ts";
import type { RunView } from "../../api/http/schemas.ts";
import { isFinal } from "../../api/taskrun-status.ts";
import { warnIfIncomplete } from "../run/follow.ts";
import type { Remote } from "../run/remote.ts";
import { showOutput } from "../run/show-output.ts";
import { valueLines } from "../run/shown-values.ts";
import { note } from "../terminal.ts";
import { interactionsOf, showDisplays } from "./interactions.ts";

/** Prints who asks for what, and the preview, to standard error. */
export async function showRequest(remote: Remote, run: RunView): Promise<void> {
  const { task, runner, origin, trigger, request } = run;
  note(`${runner ?? (trigger ? `The ${origin} ${trigger}` : "A manifest")} asks to run ${task}.`, "bold");
  if (request?.reason) note(`Reason: ${request.reason}`);
  const parameters = (await remote.task(task ?? "").catch(() => undefined))?.parameters;
  const given = await remote.server.call(ROUTES.getRunParams, run);
  for (const line of await valueLines(remote, run, given, parameters)) note(`  ${line}`, "bold");
  if (!request?.preview) return;

  const preview = await remote.server.call(ROUTES.getRun, remote.at(request.preview.name)).catch(() => undefined);
  if (preview?.uid !== request.preview.uid) return note("The preview cannot be read.", "yellow");
  if (!isFinal(preview.phase)) return note(`The preview, ${preview.name}, has not ended yet.`, "yellow");
  if (preview.phase === "Succeeded") note("The preview:");
  else note(`The preview did not succeed: ${preview.message}`, "red");
  if (preview.displayCount) await showDisplays(remote, preview, (await interactionsOf(remote, preview.name)).items);
  if (!preview.startedAt) return;
  await showOutput(await remote.server.output(preview), "table", undefined, process.stderr);
  warnIfIncomplete(preview);
}
