// The process that the launcher starts. It calls the task's function and reports the result to the launcher, which
// prints it last and on a line of its own, whatever the task printed.
import { isAbsolute } from "node:path";
import { inspect } from "node:util";
import { jobWaiter } from "./job.ts";
import { fromJson, toJson } from "./json.ts";
import { loadFunction } from "./load.ts";
import { REPORT, takeSetting, writeAll } from "./process.ts";

const MESSAGE_LENGTH = 1000;
/** How long timers, connections and workers may go on after the function has ended. */
const GRACE_MS = 1000;

let secrets: string[] = [];
/** The lines for the launcher. Undefined until the function has ended. */
let report: string[] | undefined;

/** Settings too long for one variable come in numbered parts. */
function takeJson(name: string): unknown {
  let text = "";
  for (let index = 0, part; (part = takeSetting(`${name}_${index}`)); index++) text += part;
  return text ? fromJson(text) : undefined;
}

function takeParams(): unknown {
  secrets = (takeJson("SECRETS") ?? secrets) as string[];
  return takeJson("PARAMS");
}

function messageOf(error: unknown): string {
  const { message, errors } = Object(error) as { message?: unknown; errors?: unknown };
  if (typeof message === "string" && message) return message;
  if (Array.isArray(errors) && error instanceof Error) return errors.map(messageOf).join("; ");
  if (error instanceof Error) return error.name;
  if (typeof error === "string") return error;
  try {
    // Not `inspect`, whose quoting and shortening would get a secret past its mask.
    return toJson(error);
  } catch {
    return inspect(error, { depth: 0, maxStringLength: 0 });
  }
}

function fail(error: unknown): never {
  console.error(error);
  // A thrown message becomes output without the task choosing so.
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), messageOf(error));
  const type = error instanceof Error && !["Error", message].includes(error.name) ? `${error.name}: ` : "";
  const closing = { error: (type + message).slice(0, MESSAGE_LENGTH) };
  report = [`airplane_output_set:error ${JSON.stringify(message)}`, JSON.stringify(closing)];
  process.exit(1);
}

/** Work that was not awaited may still print or throw, but an open connection must not keep a finished task alive. */
function endAfterGrace(lines: string[]): void {
  setTimeout(() => {
    const left = [...new Set(process.getActiveResourcesInfo())];
    const names = left.length > 0 ? `: ${left.join(", ")}` : "";
    console.error(`airstrip: the function has ended, and what it left running is not waited for${names}`);
    if (lines.length === 0) lines.push('{"incomplete":"LeftRunning"}');
    process.exit();
  }, GRACE_MS).unref();
}

async function call(): Promise<void> {
  const [params, waitForJob, entrypoint] = [takeParams(), jobWaiter(), takeSetting("ENTRYPOINT")];
  const task = await loadFunction(entrypoint, takeSetting("FUNCTION"));
  await waitForJob?.();
  const result = await task(waitForJob ? takeParams() : params);
  report = result === undefined ? [] : [`airplane_output_set ${toJson(result)}`];
  // Our own programs, which lie in the image, leave nothing unfinished.
  if (isAbsolute(entrypoint)) process.exit();
  endAfterGrace(report);
}

process.on("uncaughtException", (error) => {
  if (process.listenerCount("uncaughtException") === 1) fail(error);
});
process.on("beforeExit", () => {
  if (!report) fail(new Error("the task is waiting for a promise that nothing will settle"));
  // Sooner than Node would by itself.
  if (process.listenerCount("beforeExit") === 1) process.exit();
});
process.on("exit", () => writeAll(REPORT, Buffer.from((report ?? []).map((line) => `${line}\n`).join(""))));
call().catch(fail);
