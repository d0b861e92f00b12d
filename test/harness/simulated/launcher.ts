// The Node launcher's side of its protocol with the operator, without any task code. It shares no code with the
// operator's side, so a fault there cannot cancel out. test/quick/unit/launch/ tests the real launchers.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClosingRecord } from "../../../operator/pod/launcher/closing.ts";
import type { SimulatedPod } from "./pod.ts";

/** What a task does with one run. It returns an exit code, or nothing to run on until the test calls `close`. */
export type Script = (run: LaunchedRun) => number | void | Promise<number | void>;

const SETTINGS = ["NONCE", "WARM", "RUNS", "POD_URL", "POD_TOKEN", "ROTATION_BYTES"] as const;
const RETRY_MS = 20;
const SIGTERM_EXIT_CODE = 143;

/** One execution of a task under a simulated launcher. */
export class LaunchedRun {
  /** The TaskRun's name. */
  name = "";
  isClosed = false;
  private commands = "";
  private logBytes = 0;

  /** `turn` counts a reused pod's runs from 1. `job` has the variables that a warm pod was sent. */
  constructor(
    readonly launcher: SimulatedLauncher,
    readonly turn: number | undefined,
    private readonly job: Record<string, string>,
  ) {}

  async env(name: string): Promise<string | undefined> {
    return this.job[name] ?? this.launcher.pod.env(name);
  }

  print(...lines: string[]): void {
    for (const line of lines) {
      if (/airplane_(output|chunk)/.test(line)) this.commands += `${line}\n`;
      this.logBytes += Buffer.byteLength(line) + 1;
      this.launcher.pod.print(this.turn ? `[${this.turn}] ${line}` : line);
    }
  }

  /**
   * Delivers the commands if the log is long enough to rotate, and prints the closing record, with `fields` laid over
   * it. Then the launcher asks for its next job or exits, unless `lingers` is set.
   */
  async close(
    exitCode = 0,
    { lingers, ...fields }: Partial<ClosingRecord> & { lingers?: boolean } = {},
  ): Promise<void> {
    const { launcher } = this;
    this.isClosed = true;
    if (this.commands && this.logBytes >= Number(launcher.setting("ROTATION_BYTES")))
      await launcher.call("PUT", "output", this.commands);
    const again = exitCode === 0 && this.turn !== undefined && this.turn < Number(launcher.setting("RUNS"));
    const sha256 = createHash("sha256").update(this.commands).digest("hex");
    const record = { version: 1, nonce: launcher.setting("NONCE"), exitCode, sha256, again, ...fields };
    this.print(`airstrip_closed ${JSON.stringify(record)}`);
    if (lingers) return;
    if (record.again) void launcher.serve();
    else await launcher.pod.exit(exitCode);
  }
}

export class SimulatedLauncher {
  /** Each run that it has begun, in order. */
  readonly runs: LaunchedRun[] = [];
  /** How often it has asked for a job. */
  jobRequests = 0;
  /** As the container got them at its start. A claim later replaces the Secret that had the token. */
  private readonly settings = new Map<string, string | undefined>();

  /** `server.url` is where the operator listens, which changes with each restart. */
  constructor(
    readonly pod: SimulatedPod,
    private readonly server: { url: string },
    private readonly script: Script,
  ) {}

  async start(): Promise<void> {
    this.pod.onSigterm = () => {
      const run = this.runs.find(({ isClosed }) => !isClosed);
      return run ? run.close(SIGTERM_EXIT_CODE, { stopped: true }) : this.pod.exit(SIGTERM_EXIT_CODE);
    };
    // A warm pod's Secret comes just after the pod, and a kubelet starts no container without it.
    while (this.pod.endedAt === undefined && !(await this.pod.env("AIRSTRIP_POD_TOKEN"))) await sleep(RETRY_MS);
    for (const name of SETTINGS) this.settings.set(name, await this.pod.env(`AIRSTRIP_${name}`));
    await this.pod.start();
    await this.serve();
  }

  /** Waits for a job if the pod is warm, and runs the script once. */
  async serve(): Promise<void> {
    const turn = this.setting("RUNS") ? this.runs.length + 1 : undefined;
    const job = this.setting("WARM") ? await this.nextJob(turn) : {};
    if (!job || !this.pod.isRunning) return;
    const run = new LaunchedRun(this, turn, job);
    run.name = (await run.env("AIRPLANE_RUN_ID")) ?? "";
    this.runs.push(run);
    const exitCode = await this.script(run);
    if (exitCode !== undefined) await run.close(exitCode);
  }

  setting(name: (typeof SETTINGS)[number]): string | undefined {
    return this.settings.get(name);
  }

  /** Calls one of the pod's own routes, and repeats that while the operator is away. Undefined once the pod has ended. */
  async call(method: string, route: string, body?: string): Promise<{ status: number; text: string } | undefined> {
    const { pathname } = new URL(this.setting("POD_URL") ?? "");
    const headers = { "x-airplane-token": this.setting("POD_TOKEN") ?? "" };
    for (; this.pod.isRunning; await sleep(RETRY_MS)) {
      const answer = await fetch(`${this.server.url}${pathname}/${route}`, { method, headers, body })
        .then(async (response) => ({ status: response.status, text: await response.text() }))
        .catch(() => undefined);
      if (answer && answer.status < 500) return answer;
    }
    return undefined;
  }

  private async nextJob(turn: number | undefined): Promise<Record<string, string> | undefined> {
    for (;;) {
      this.jobRequests++;
      const answer = await this.call("GET", `job?turn=${turn ?? 0}`);
      if (answer?.status === 200) return (JSON.parse(answer.text) as { env: Record<string, string> }).env;
      if (answer?.status !== 204) return void (await this.pod.exit(1));
    }
  }
}
