import type { ServerResponse } from "node:http";
import { TASK_CONTAINER } from "../../../operator/api/names.ts";
import { type Clock, iso } from "../../../operator/kube/clock.ts";
import { ApiError, unless } from "../../../operator/kube/errors.ts";
import type { Pod, Secret } from "../../../operator/kube/resources.ts";
import { type Objects, objectsIn } from "../api.ts";

/** The pod has gone, or another has its name. */
const isGone = (error: unknown): boolean => error instanceof ApiError && [404, 409].includes(error.code);

/** One pod on the simulated node. Each method reports what a kubelet would, in the order of the calls. */
export class SimulatedPod {
  startedAt: number | undefined;
  endedAt: number | undefined;
  exitCode: number | undefined;
  /** What it does on SIGTERM. Unless it exits, it is killed after its grace period. */
  onSigterm = (): unknown => this.exit(143);
  /** Settles once the API server has all that was reported so far. */
  reported: Promise<unknown> = Promise.resolve();
  private readonly objects: Objects;
  private readonly lines: string[] = [];
  private readonly followers = new Set<ServerResponse>();
  private readonly timers: (() => void)[] = [];
  private printed = 0;
  /** The reports that `holdReports` keeps back. */
  private held: (() => Promise<unknown>)[] | undefined;
  private acceptedAt: number | undefined;
  private stopping: "deadline" | "deletion" | undefined;

  /** `object` is the pod as last seen. */
  constructor(
    public object: Pod,
    private readonly node: string,
    private readonly clock: Clock,
  ) {
    this.objects = objectsIn(object.metadata.namespace);
  }

  get isRunning(): boolean {
    return this.startedAt !== undefined && this.endedAt === undefined;
  }

  /** Whether anyone has its log open as a stream. */
  get isFollowed(): boolean {
    return this.followers.size > 0;
  }

  async start(): Promise<void> {
    if (this.startedAt !== undefined || this.endedAt !== undefined) return;
    this.startedAt = this.clock.now();
    await this.report({ phase: "Running" }, { running: { startedAt: iso(this.startedAt) } });
  }

  print(...texts: string[]): void {
    if (!this.isRunning) return;
    for (const text of texts) {
      // As from a kubelet: nine digits, which grow with each line.
      const nanoseconds = String(this.printed++ % 1e6).padStart(6, "0");
      const line = `${iso(this.clock.now()).replace("Z", `${nanoseconds}Z`)} ${text}\n`;
      this.lines.push(line);
      for (const follower of this.followers) follower.write(line);
    }
  }

  /** The kubelet starts a new file. Open streams go on, but no new request gets the earlier lines. */
  rotateLog(): void {
    this.lines.length = 0;
  }

  /** Keeps its statuses from the API server, as a busy or dead kubelet does. Returns a function that sends them. */
  holdReports(): () => Promise<unknown> {
    const held = (this.held = []);
    return () => {
      this.held = undefined;
      return Promise.all(held.map((request) => this.inOrder(request)));
    };
  }

  /** `reason` is the container's, such as OOMKilled. */
  async exit(exitCode = 0, reason = exitCode === 0 ? "Completed" : "Error"): Promise<void> {
    if (this.startedAt === undefined || !this.end()) return;
    this.exitCode = exitCode;
    const terminated = { exitCode, reason, startedAt: iso(this.startedAt), finishedAt: iso(this.clock.now()) };
    const phase = exitCode === 0 ? "Succeeded" : "Failed";
    const status = this.stopping === "deadline" ? { phase: "Failed", reason: "DeadlineExceeded" } : { phase };
    await this.report(status, { terminated });
    if (this.object.metadata.deletionTimestamp) await this.remove();
  }

  /** The node turns the pod away, as with OutOfcpu, or evicts it. */
  async fail(reason: string, message = `Pod was rejected: ${reason}`): Promise<void> {
    const { startedAt } = this;
    if (!this.end()) return;
    const terminated = startedAt && { exitCode: 137, startedAt: iso(startedAt), finishedAt: iso(this.clock.now()) };
    await this.report({ phase: "Failed", reason, message }, terminated ? { terminated } : undefined);
  }

  /** The container cannot be created yet, as with ErrImagePull. */
  async wait(reason: string, message = reason): Promise<void> {
    await this.report({ phase: "Pending" }, { waiting: { reason, message } });
  }

  /** A variable as the container would get it now. */
  async env(name: string): Promise<string | undefined> {
    const variable = this.object.spec?.containers[0]?.env?.findLast((one) => one.name === name);
    const reference = variable?.valueFrom?.secretKeyRef;
    if (!reference) return variable?.value?.replaceAll("$$", "$");
    const value = (await this.objects.find<Secret>("secrets", reference.name ?? ""))?.data?.[reference.key];
    return value && Buffer.from(value, "base64").toString();
  }

  /** For the node: the pod has changed, or has gone. */
  update(object: Pod | undefined): void {
    if (!object) return void this.end();
    const before = this.object.spec?.activeDeadlineSeconds;
    this.object = object;
    if (object.metadata.deletionGracePeriodSeconds) this.stop("deletion");
    else if (object.spec?.activeDeadlineSeconds !== before) this.watchDeadline();
  }

  /** For the node: answers a request for the log. */
  serveLog(query: URLSearchParams, response: ServerResponse): void {
    if (this.startedAt === undefined) return void response.writeHead(400).end("the container is waiting to start");
    const since = Date.parse(query.get("sinceTime") ?? iso(0));
    const lines = this.lines.filter((line) => Date.parse(line.slice(0, line.indexOf(" "))) >= since);
    const tail = lines.slice(Math.max(0, lines.length - Number(query.get("tailLines") ?? Infinity)));
    const shown = query.get("timestamps") === "true" ? tail : tail.map((line) => line.slice(line.indexOf(" ") + 1));
    response.writeHead(200).flushHeaders();
    response.write(shown.join(""));
    if (!this.isRunning || query.get("follow") !== "true") return void response.end();
    this.followers.add(response.on("close", () => this.followers.delete(response)));
  }

  private watchDeadline(): void {
    const seconds = this.object.spec?.activeDeadlineSeconds;
    if (seconds && this.acceptedAt !== undefined && this.endedAt === undefined)
      this.timers.push(this.clock.at(this.acceptedAt + seconds * 1000, () => this.stop("deadline")));
  }

  private stop(cause: "deadline" | "deletion"): void {
    if (this.isRunning) {
      if (this.stopping) return;
      this.stopping = cause;
      const graceMs = (this.object.spec?.terminationGracePeriodSeconds ?? 30) * 1000;
      this.timers.push(this.clock.at(this.clock.now() + graceMs, () => void this.exit(137)));
      this.onSigterm();
    } else if (cause === "deadline") void this.fail("DeadlineExceeded");
    else {
      this.end();
      void this.remove();
    }
  }

  /** False if it had ended already. */
  private end(): boolean {
    if (this.endedAt !== undefined) return false;
    this.endedAt = this.clock.now();
    for (const callOff of this.timers) callOff();
    for (const follower of this.followers) follower.end();
    this.followers.clear();
    return true;
  }

  private remove(): Promise<unknown> {
    return this.inOrder(() => this.objects.delete("pods", this.object.metadata.name, { gracePeriodSeconds: 0 }));
  }

  private report(status: object, state?: object): Promise<unknown> {
    const { name, uid } = this.object.metadata;
    // The binding leaves a condition with the real time, which would make this node's clock seem wrong.
    const conditions = this.acceptedAt === undefined ? null : undefined;
    if (this.acceptedAt === undefined) {
      this.acceptedAt = this.clock.now();
      this.watchDeadline();
      const binding = { apiVersion: "v1", kind: "Binding", metadata: { name, uid }, target: { name: this.node } };
      if (!this.object.spec?.nodeName) void this.inOrder(() => this.objects.create(binding));
    }
    const image = this.object.spec?.containers[0]?.image;
    const containerStatuses = state && [
      { name: TASK_CONTAINER, image, imageID: "", ready: false, restartCount: 0, state },
    ];
    const patch = {
      metadata: { uid },
      status: { ...status, conditions, startTime: iso(this.acceptedAt), containerStatuses },
    };
    return this.inOrder(() => this.objects.patch("pods", name, patch, "status"));
  }

  private inOrder(request: () => Promise<unknown>): Promise<unknown> {
    if (this.held) this.held.push(request);
    else this.reported = this.reported.then(() => unless(isGone, request()));
    return this.reported;
  }
}
