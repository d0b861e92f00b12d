import type { RunEvent, RunView } from "../../api/http/schemas.ts";
import { isFinal, openAttempt } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { HttpError } from "../errors.ts";
import type { EventSink } from "../http/send.ts";
import type { Server } from "../server.ts";
import { noSuchRun } from "./find.ts";
import type { Viewing } from "./live-output.ts";

const TICK_MS = 200;
/** Each event has the whole output, so a large one is sent less often. */
const BYTES_PER_MS = 2000;

/** Sends a run and its output as they change, until it ends. */
export async function watchRun(
  server: Server,
  first: TaskRun,
  view: (run: TaskRun) => RunView,
  sink: EventSink<RunEvent>,
): Promise<void> {
  let viewing: Viewing | undefined;
  const sent = { run: "", output: "null", notBefore: 0 };
  const memory = server.totals.viewers.hold(first.metadata.namespace);
  try {
    // Each event has the run's values, which are kept, compared and sent.
    if (!memory.resize(3 * view(first).paramsText.length))
      throw new HttpError("Unavailable", "too many are watching runs with large values in this namespace; try again");
    for (let run: TaskRun | undefined = first; !sink.signal.aborted;) {
      if (!run) throw noSuchRun(first.metadata);
      const shown = view(run);
      if (sent.run !== (sent.run = JSON.stringify(shown))) sink.send({ type: "run", run: shown });
      if (isFinal(run.status?.phase)) return;

      if (viewing && viewing.pod !== openAttempt(run.status)?.podName) {
        viewing.close();
        viewing = undefined;
        // A retry starts with empty output.
        if (sent.output !== "null") sink.send({ type: "output", text: (sent.output = "null") });
      }
      viewing ??= server.liveOutputs.view(run);
      if (viewing) sendOutput(viewing, sent, sink);
      run = await server.changes.next(run, viewing ? TICK_MS : 10_000, sink.signal);
    }
  } finally {
    viewing?.close();
    memory.release();
  }
}

function sendOutput(viewing: Viewing, sent: { output: string; notBefore: number }, sink: EventSink<RunEvent>): void {
  const text = performance.now() >= sent.notBefore && sink.backlog() === 0 ? viewing.text() : undefined;
  if (text !== undefined && text !== sent.output && sink.hasRoom(text.length)) {
    sink.send({ type: "output", text });
    [sent.output, sent.notBefore] = [text, performance.now() + text.length / BYTES_PER_MS];
  }
  // Text that the viewing has let go of is no longer counted anywhere.
  if (viewing.isOver() && sent.output !== "null") sent.output = "";
}
