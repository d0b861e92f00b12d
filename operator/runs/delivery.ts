// When a log has grown enough to rotate, the launcher sends its copy of the output commands to any replica. That one
// decodes it, stores the output, and notes the result on the pod, where the leader finds it.
import * as z from "zod";
import { ANNOTATIONS } from "../api/names.ts";
import { storedRefSchema } from "../api/stored.ts";
import type { TaskRun } from "../api/taskrun.ts";
import type { Hold } from "../fair/shares.ts";
import { ownedBy, type Pod, PODS, TASK_RUNS } from "../kube/resources.ts";
import { LINE_OVERHEAD_BYTES } from "../output/decoder.ts";
import { LineSplitter } from "../output/lines.ts";
import { Digest } from "../store/digest.ts";
import { Spool } from "../store/spool.ts";
import { maskAnswered } from "./answered-secrets.ts";
import type { Replica } from "./context.ts";
import { Reading } from "../pod/log/reading.ts";

const deliverySchema = z.object({
  version: z.literal(1),
  /** Of the commands, as in the closing record. */
  sha256: z.string(),
  outputRef: storedRefSchema,
  warnings: z.array(z.string()),
  warningCount: z.int(),
});
export type Delivery = z.infer<typeof deliverySchema>;

export function deliveryOf(pod: Pod | undefined): Delivery | undefined {
  try {
    return deliverySchema.parse(JSON.parse(pod?.metadata.annotations?.[ANNOTATIONS.delivery] ?? ""));
  } catch {
    return undefined;
  }
}

/** Resolves once the output would survive the loss of this replica. */
export async function takeDelivery(
  replica: Replica,
  run: TaskRun,
  pod: Pod,
  commands: AsyncIterable<Buffer>,
  takeTurn: (bytes: number) => Promise<Hold>,
): Promise<void> {
  // To disk first, so that a slow sender holds no memory and no turn.
  const spool = new Spool(replica.totals.disk.hold(run.metadata.namespace));
  let turn: Hold | undefined;
  try {
    const digest = new Digest();
    for await (const data of digest.pass(commands)) spool.write(data);
    turn = await takeTurn(Math.min(spool.bytes, 2 * replica.store.maxOutputBytes));
    await storeDelivery(replica, run, pod, spool.read(), digest.hex());
  } finally {
    spool.close();
    turn?.release();
  }
}

async function storeDelivery(
  { client, settings, store, watches }: Replica,
  run: TaskRun,
  pod: Pod,
  commands: AsyncIterable<Buffer>,
  sha256: string,
): Promise<void> {
  const { limits } = settings;
  const maskThrown = (message: string): string => maskAnswered(watches, run, message);
  const reading = new Reading({ limits, maxOutputBytes: store.maxOutputBytes, unit: "Output line", maskThrown });
  const lines = new LineSplitter(limits.commandBytes + LINE_OVERHEAD_BYTES, (text, length) =>
    reading.decode(text, length),
  );
  for await (const data of commands) lines.write(data);
  lines.end();
  reading.decoder.end();

  const { namespace } = run.metadata;
  const earlier = deliveryOf(await client.get(PODS, pod.metadata));
  // A launcher that missed our answer sends the same again.
  if (earlier?.sha256 === sha256) return;
  const placement = { namespace, owner: ownedBy(TASK_RUNS, run.metadata), holds: "output" } as const;
  const outputRef = await store.put(placement, reading.decoder.pieces());
  const { warnings, warningCount } = reading;
  const delivery: Delivery = { version: 1, sha256, outputRef, warnings, warningCount };
  const annotations = { [ANNOTATIONS.delivery]: JSON.stringify(delivery) };
  await client.merge(PODS, pod.metadata, { metadata: { uid: pod.metadata.uid, annotations } });
  if (earlier) await store.remove(namespace, earlier.outputRef);
}
