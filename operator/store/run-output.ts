import type { Limits } from "../api/settings.ts";
import type { TaskRun } from "../api/taskrun.ts";
import { type Exact, parseExact, TooManyValues } from "../json/exact.ts";
import type { Client } from "../kube/client.ts";
import { type Name, TASK_RUNS } from "../kube/resources.ts";
import { accept, refuse, type Result } from "../params/result.ts";
import type { Store } from "./store.ts";

export interface RunWithOutput {
  run: TaskRun;
  /** The exact text of the output in the status. Undefined when only the store or the log has the output. */
  text: string | undefined;
}

/** Gets a run from the API server, since the operator's cache has no output. */
export async function getRunWithOutput(client: Client, name: Name): Promise<RunWithOutput | undefined> {
  const run = await client.get(TASK_RUNS, name);
  if (!run) return undefined;
  const { output, outputText, outputBytes = 0 } = run.status ?? {};
  // The status has outputText wherever JSON.parse would round or reorder the output.
  const text =
    outputText ?? (output === undefined && outputBytes > "null".length ? undefined : JSON.stringify(output ?? null));
  return { run, text };
}

/** The exact text of a run's output, from wherever it is. Undefined while an active run's is too large to show. */
export function openOutput(
  { run, text }: RunWithOutput,
  store: Pick<Store, "open">,
): Iterable<Buffer> | AsyncIterable<Buffer> | undefined {
  const ref = run.status?.outputRef;
  if (ref) return store.open(run.metadata.namespace, ref);
  return text === undefined ? undefined : [Buffer.from(text)];
}

/** An output may be several times as large as a run's parameters. */
const OUTPUT_VALUES_FACTOR = 4;

/** For the operator's own use of an output, which takes many times the memory of its text. */
export function parseOutput(text: string, { jsonValues }: Limits): Result<Exact> {
  const most = OUTPUT_VALUES_FACTOR * jsonValues;
  try {
    return accept(parseExact(text, Infinity, most));
  } catch (error) {
    if (!(error instanceof TooManyValues)) throw error;
    return refuse(`has more than ${most} values (${OUTPUT_VALUES_FACTOR} times limits.jsonValues)`);
  }
}
