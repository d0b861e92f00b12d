import type { LogEvent } from "../../api/http/schemas.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Attempt, isClosed, isFinal } from "../../api/taskrun-status.ts";
import type { Hold } from "../../fair/shares.ts";
import { Deadline } from "../../kube/pause.ts";
import { keyOf, TASK_RUNS } from "../../kube/resources.ts";
import { LostPlace } from "../../pod/log/cursor.ts";
import type { LogLine } from "../../pod/log/line.ts";
import { PodLog } from "../../pod/log/pod-log.ts";
import { readMasks } from "../../pod/masks.ts";
import { answeredSecrets } from "../../runs/answered-secrets.ts";
import { slimRun } from "../../runs/slim.ts";
import { hasNoWarnings, type LogEntry, readStoredLog, RunLogWriter } from "../../store/run-log.ts";
import { StoredDataLost } from "../../store/store.ts";
import type { EventSink } from "../http/send.ts";
import type { Server } from "../server.ts";
import { noSuchRun } from "./find.ts";

/** By a timer, so that a reader who comes late is not sent each past state of a progress bar. */
const SHOW_MS = 250;
/** So many warnings are sent even to a reader who is behind. */
const OURS_PAST_ROOM = 100;
const NOT_KEPT = "The log is no longer kept.";

/** Sends one reader a run's log: from each attempt's pod while those are there, and then from the store. */
export class LogSender {
  private skipped = 0;
  private oursPastRoom = 0;
  /** How far the pods' logs have been sent: the time of the last line, and how many lines had it. */
  private reached = { time: "", lines: 0 };
  private readonly noticed = new Set<string>();

  constructor(
    private readonly server: Server,
    private run: TaskRun,
    private readonly options: { follow: boolean; protocol: boolean },
    private readonly sink: EventSink<LogEvent>,
  ) {}

  async send(): Promise<void> {
    // The pods have the whole log, and the store only as much as fits.
    const { logRef, attempts = [] } = this.run.status ?? {};
    const pods = this.server.watches.podsOf(this.run).filter(({ metadata }) => !metadata.deletionTimestamp);
    if (logRef && pods.length < attempts.length) return this.sendStored();
    for (let index = 0; !this.sink.signal.aborted; index++) {
      const attempt = await this.until(index, ({ startedAt, finishedAt }) => startedAt ?? finishedAt);
      if (!attempt) break;
      if (index > 0 || (this.run.status?.attempts?.length ?? 0) > 1)
        this.notice(`Attempt ${index + 1}`, attempt.createdAt);
      if (attempt.startedAt === undefined) continue;
      const memory = this.server.totals.viewers.hold(this.run.metadata.namespace);
      const loss = await this.sendAttempt(index, attempt, memory).finally(() => memory.release());
      if (loss === undefined) continue;
      if (await this.isStoredByNow()) return this.sendStored();
      this.notice(loss, attempt.finishedAt);
    }
    const { cachedFrom, finishedAt } = this.run.status ?? {};
    if (cachedFrom) this.notice(`Nothing ran. The result is that of ${cachedFrom}.`, finishedAt);
    this.reportSkipped();
  }

  /** A pod can go at any moment once its log is stored, and the caches hear of it later. */
  private async isStoredByNow(): Promise<boolean> {
    const latest = await this.server.client.get(TASK_RUNS, this.run.metadata);
    if (latest?.metadata.uid !== this.run.metadata.uid || !latest.status?.logRef) return false;
    this.run = slimRun(latest);
    return true;
  }

  /** What has come from the pods already is left out. */
  private async sendStored(): Promise<void> {
    const { metadata, status: { logRef, finishedAt } = {} } = this.run;
    if (!logRef) return;
    const { store, totals } = this.server;
    const { sink, reached } = this;
    this.reportSkipped();
    const isNew = ({ kind, text, time }: LogEntry): boolean =>
      kind === "notice"
        ? !this.noticed.has(text)
        : time > reached.time || (time === reached.time && reached.lines-- <= 0);
    const send = async (): Promise<void> => {
      for (const entry of await readStoredLog(store, metadata.namespace, logRef)) {
        if (isNew(entry) && this.isWanted(entry)) sink.send({ type: "line", ...entry });
        await sink.drained();
      }
    };
    try {
      await totals.downloads.during(metadata.namespace, 2 * logRef.bytes, send, sink.signal);
    } catch (error) {
      if (!(error instanceof StoredDataLost)) throw error;
      this.notice(NOT_KEPT, finishedAt);
    }
  }

  /** Returns what to say if the pod could not give all of its log. */
  private async sendAttempt(index: number, attempt: Attempt, memory: Hold): Promise<string | undefined> {
    const { client, settings, store, totals, watches, clock } = this.server;
    const { signal, drained: pace } = this.sink;
    const pod = { namespace: this.run.metadata.namespace, name: attempt.podName };
    const secrets = await readMasks(client, this.run, attempt);
    if (!secrets) return NOT_KEPT;
    const { limits } = settings;
    const options = { secrets, limits, maxOutputBytes: store.maxOutputBytes, memory };
    const writer = new RunLogWriter({ ...options, hasNoWarnings: hasNoWarnings(this.run, attempt) }, (entry) =>
      this.emit(entry),
    );
    const key = keyOf(this.run.metadata);
    let masked: TaskRun | undefined;
    writer.hide(answeredSecrets(watches, this.run));
    const onLine = (line: LogLine): void => {
      // A prompt may be answered while we read.
      const latest = watches.runs.get(key);
      if (latest && latest !== masked) writer.hide(answeredSecrets(watches, (masked = latest)));
      writer.line(line);
    };
    const reading = { maxLineBytes: limits.commandBytes, longLines: totals.longLines, pace, onLine };
    const log = new PodLog(client, {
      ...reading,
      clock,
      pod,
      turn: attempt.turn,
      startedAt: Date.parse(attempt.startedAt ?? ""),
    });
    if (!this.options.follow && attempt.finishedAt === undefined) {
      if (!(await log.peek(signal))) return NOT_KEPT;
      writer.showUnfinished();
      return undefined;
    }

    const following = new Deadline(signal);
    const showing = setInterval(() => writer.showUnfinished(), SHOW_MS);
    try {
      const ending = this.until(index, ({ finishedAt }) => finishedAt).finally(following.abort);
      const [ended] = await Promise.all([ending, attempt.finishedAt ?? log.follow(following.signal)]);
      const end = await log.finish(Date.parse(ended?.finishedAt ?? ""), signal, isClosed(this.run.status, ended));
      writer.end();
      return end.kind === "unreadable" ? `The rest of the log could not be read: ${end.cause}` : undefined;
    } catch (error) {
      if (!(error instanceof LostPlace)) throw error;
      this.notice("The log has rotated, and our place in it is lost. Open it again for the latest lines.");
      return undefined;
    } finally {
      clearInterval(showing);
      following.abort();
    }
  }

  /** The attempt, once the test holds for it or there is no more to wait for. */
  private async until(index: number, test: (attempt: Attempt) => unknown): Promise<Attempt | undefined> {
    for (;;) {
      const attempt = this.run.status?.attempts?.[index];
      const over = !this.options.follow || isFinal(this.run.status?.phase) || this.sink.signal.aborted;
      if (over || (attempt && test(attempt))) return attempt;
      const next = await this.server.changes.next(this.run, 10_000, this.sink.signal);
      if (!next) throw noSuchRun(this.run.metadata);
      this.run = next;
    }
  }

  private isWanted({ kind }: LogEntry): boolean {
    return kind !== "protocol" || this.options.protocol;
  }

  /** A running task's log is never made to wait for a reader, so one who falls far behind misses lines. */
  private emit(entry: LogEntry): void {
    const { time, lines } = this.reached;
    if (entry.kind !== "notice" && !entry.unfinished)
      this.reached = { time: entry.time, lines: entry.time === time ? lines + 1 : 1 };
    if (!this.isWanted(entry)) return;
    const isOurs = entry.kind === "warning" || entry.kind === "notice";
    if (!this.sink.hasRoom(entry.text.length) && !(isOurs && this.oursPastRoom++ < OURS_PAST_ROOM))
      return void this.skipped++;
    this.reportSkipped();
    this.sink.send({ type: "line", ...entry });
  }

  private reportSkipped(): void {
    if (this.skipped > 0)
      this.notice(`${this.skipped} lines were left out, since they came faster than they were read.`);
    this.skipped = 0;
  }

  private notice(text: string, time = new Date().toISOString()): void {
    this.noticed.add(text);
    this.sink.send({ type: "line", time, kind: "notice", text });
  }
}
