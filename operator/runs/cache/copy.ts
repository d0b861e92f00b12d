import type { TaskRun } from "../../api/taskrun.ts";
import { ownedBy, TASK_RUNS } from "../../kube/resources.ts";
import { getRunWithOutput, openOutput } from "../../store/run-output.ts";
import { StoredDataLost } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Change } from "../status/change.ts";

/** Gives a run its own copy of a source's output, and a share in its files, so that it outlives the source. */
export async function copyResult(context: Context, source: TaskRun, run: TaskRun): Promise<Change> {
  const { client, store, uploads, etcd, settings } = context;
  const { namespace } = run.metadata;
  const found = await getRunWithOutput(client, source.metadata);
  const pieces = found?.run.metadata.uid === source.metadata.uid && openOutput(found, store);
  if (!found || !pieces) throw new StoredDataLost("it has been deleted");
  await uploads.share(source, run);

  const { outputBytes = 0, outputText, outputRef } = found.run.status ?? {};
  const needsText = outputText !== undefined;
  const bytes = outputBytes * (needsText ? 2 : 1);
  const fits = bytes <= settings.limits.liveOutputBytes || etcd.hasRoom(namespace, bytes);
  if (!outputRef && found.text !== undefined && fits) return { outputBytes, shown: { text: found.text, needsText } };
  const placement = { namespace, owner: ownedBy(TASK_RUNS, run.metadata), holds: "output" } as const;
  return { outputBytes, outputRef: await store.put(placement, pieces) };
}
