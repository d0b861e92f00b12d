import { randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { ANNOTATIONS } from "../../../operator/api/names.ts";
import { type Settings, settingsSchema } from "../../../operator/api/settings.ts";
import { Client } from "../../../operator/kube/client.ts";
import { connect } from "../../../operator/kube/connection.ts";
import type { Replica } from "../../../operator/runs/context.ts";
import { getRunWithOutput, openOutput } from "../../../operator/store/run-output.ts";
import type { Values } from "../../../scripts/chart/values.ts";
import { adminClient } from "../api.ts";
import { eventually } from "../eventually.ts";
import { TestNamespace } from "../namespace.ts";
import { target } from "../paths.ts";
import type { Call } from "../proxy/faults.ts";
import { FaultProxy } from "../proxy/proxy.ts";
import { Caller } from "../server.ts";
import { type LaunchedRun, type Script, SimulatedLauncher } from "../simulated/launcher.ts";
import { SimulatedNode } from "../simulated/node.ts";
import type { SimulatedPod } from "../simulated/pod.ts";
import { isCaughtUp } from "./caught-up.ts";
import { TestClock } from "./clock.ts";
import { type ControlPlane, servingCertificate } from "./control-plane.ts";
import { listenOnLoopback } from "./loopback.ts";
import { Operator } from "./operator.ts";
import { behave } from "./programs.ts";
import { shiftTimestamps } from "./timestamps.ts";

export type RigSettings = Pick<Values, keyof Settings & keyof Values>;

/** Longer than the first backoff of a failed reconcile. */
const QUIET_MS = 50;

/** The real controller and server in this process, with a clock that jumps, a simulated node and a fault proxy. */
export class Rig {
  readonly clock = new TestClock();
  /** Seconds by which the node's clock is ahead, for the pods that it takes from now on. */
  nodeAhead = 0;
  /** Carries the operator's requests, and no others. */
  readonly proxy: FaultProxy;
  /** Every pod that was ever made, in order. */
  readonly pods: SimulatedPod[] = [];
  /** The launchers of those that have one. */
  readonly launchers: SimulatedLauncher[] = [];
  /** The operator's log, over all its lives. */
  readonly log: string[] = [];
  /** Its HTTP server, with no credentials. */
  readonly server: Caller;
  private readonly address = { url: "" };
  private readonly name = `rig-${randomBytes(4).toString("hex")}`;
  private readonly namespaces: TestNamespace[] = [];
  private readonly allowedFor = new Set<SimulatedPod>();
  private readonly adminProxy: FaultProxy;
  /** The administrator's, past the proxies. */
  private readonly directClient: Client;
  private settledWrites = new Set<Call>();
  private node: SimulatedNode | undefined;
  private operator: Operator | undefined;
  private operatorKubeconfig = "";
  private restoreDate: (() => void) | undefined;

  constructor(
    private readonly plane: ControlPlane,
    private settings: RigSettings,
  ) {
    const rewrite = shiftTimestamps(this.clock);
    [this.proxy, this.adminProxy] = [new FaultProxy(rewrite), new FaultProxy(rewrite)];
    this.directClient = new Client(connect({ kubeconfig: plane.kubeconfig }));
    this.server = new Caller(this.address);
  }

  /** A namespace that this operator serves. Call it outside any test or hook. */
  namespace(prefix: string): TestNamespace {
    if (this.node) throw new Error("Ask for namespaces before the tests begin, since the operator watches only those.");
    const namespace = new TestNamespace(prefix, () => this.log.join(""));
    this.namespaces.push(namespace);
    return namespace;
  }

  get replica(): Replica {
    if (!this.operator) throw new Error("The operator is stopped.");
    return this.operator.replica;
  }

  get url(): string {
    return this.address.url;
  }

  /** The operator's requests so far, without its watches. */
  get requests(): Call[] {
    return this.proxy.calls.filter(({ query }) => !query.has("watch"));
  }

  /** Every pod that was ever made for runs of this name. */
  podsOf({ name: namespace }: TestNamespace, run: string): SimulatedPod[] {
    return this.pods.filter(
      ({ object: { metadata } }) => metadata.namespace === namespace && metadata.annotations?.[ANNOTATIONS.run] === run,
    );
  }

  /** Waits for a run's first pod, or a later one. */
  podOf(namespace: TestNamespace, run: string, number = 1): Promise<SimulatedPod> {
    return eventually(() => this.podsOf(namespace, run)[number - 1] ?? false, { interval: 20 });
  }

  /** Each time that a launcher has begun a run of this name. */
  executionsOf({ name: namespace }: TestNamespace, run: string): LaunchedRun[] {
    const here = this.launchers.filter(({ pod }) => pod.object.metadata.namespace === namespace);
    return here.flatMap(({ runs }) => runs).filter(({ name }) => name === run);
  }

  /** Waits until a launcher has begun a run. */
  executionOf(namespace: TestNamespace, run: string): Promise<LaunchedRun> {
    return eventually(() => this.executionsOf(namespace, run)[0], { interval: 20 });
  }

  /** Once a run is running, has its pod print these lines and exit with 0. */
  async finish(namespace: TestNamespace, run: string, ...lines: string[]): Promise<void> {
    await namespace.waitForPhase(run, "Running");
    const pod = this.podsOf(namespace, run).at(-1);
    pod?.print(...lines);
    await pod?.exit(0);
  }

  /** The exact text of a finished run's output, wherever it is stored. */
  async outputOf({ name: namespace }: TestNamespace, name: string): Promise<string> {
    const found = await getRunWithOutput(adminClient(), { namespace, name });
    const pieces = found && openOutput(found, this.replica.store);
    if (!pieces) throw new Error(`${name} has no output to read.`);
    return text(Readable.from(pieces));
  }

  /** Starts the operator, with other settings if any are given. */
  async start(settings = this.settings): Promise<void> {
    if (this.operator) throw new Error("The operator is running already.");
    this.settings = settings;
    const fromChart = JSON.parse(this.plane.settings) as Record<string, object>;
    const merged = Object.entries(settings).map(([name, value]) => [
      name,
      typeof value === "object" && !Array.isArray(value) ? { ...fromChart[name], ...value } : value,
    ]);
    const watchNamespaces = this.namespaces.map(({ name }) => name);
    const all = settingsSchema.parse({ ...fromChart, ...Object.fromEntries(merged), watchNamespaces });
    const write = (line: string): void => {
      this.log.push(line);
      if (process.env.AIRSTRIP_LOG) process.stderr.write(line);
    };
    const log = pino({ base: undefined, level: all.logLevel }, { write });
    this.operator = new Operator(
      this.operatorKubeconfig,
      all,
      log,
      this.clock,
      join(this.plane.folder, `${this.name}-work`),
    );
    this.address.url = await this.operator.start();
  }

  /** As a SIGKILL would. */
  stop(): void {
    this.operator?.kill();
    this.operator = undefined;
  }

  /** A failover: all that the operator remembers is lost. */
  restart(settings?: RigSettings): Promise<void> {
    this.stop();
    return this.start(settings);
  }

  /** Waits until the operator and the node have seen all that has happened, and have nothing to do before an alarm. */
  async settle(): Promise<void> {
    await this.untilQuiet();
    // The operator puts off saying that a run is running for a second, which a slow machine may or may not have taken.
    const untold = this.pods.filter((pod) => pod.isRunning && !this.allowedFor.has(pod) && this.isStarting(pod));
    if (untold.length === 0 || this.clock.isFrozen) return;
    for (const pod of untold) this.allowedFor.add(pod);
    this.clock.jump(1000);
    await this.settle();
  }

  private isStarting({ object: { metadata } }: SimulatedPod): boolean {
    const key = `${metadata.namespace}/${metadata.annotations?.[ANNOTATIONS.run]}`;
    return this.operator?.replica.watches.runs.get(key)?.status?.reason === "Starting";
  }

  private async untilQuiet(): Promise<void> {
    const isIdle = (): boolean => this.operator?.isIdle ?? true;
    const writes = (): Call[] =>
      [...this.proxy.calls, ...this.adminProxy.calls].filter(({ method }) => method !== "GET");
    await eventually(
      async () => {
        if (!isIdle()) return false;
        const before = writes();
        await Promise.all([...this.pods.map(({ reported }) => reported), sleep(QUIET_MS)]);
        // Each namespace takes ten lists, so only those that have been written to are checked.
        const paths = before.filter((call) => !this.settledWrites.has(call)).map(({ path }) => path);
        const names = this.namespaces
          .map(({ name }) => name)
          .filter((name) => paths.some((path) => path.includes(name)));
        if (!(await isCaughtUp(this.directClient, names, this.operator?.replica, this.node))) return false;
        if (!isIdle() || writes().length !== before.length) return false;
        this.settledWrites = new Set(before);
        return true;
      },
      { interval: 20 },
    );
  }

  /** Settles, lets this many seconds pass in one jump, and settles again. */
  async advance(seconds: number): Promise<void> {
    await this.settle();
    this.clock.jump(seconds * 1000);
    await this.settle();
  }

  /** The same, to a time or up to a second past it. */
  async advanceTo(time: number | string): Promise<void> {
    await this.settle();
    this.clock.jump(new Date(time).getTime() - this.clock.now());
    await this.settle();
  }

  /** Jumps to the next whole minute, hour or other period. A test of schedules then does not depend on the time of day. */
  advanceToWhole(seconds: number): Promise<void> {
    return this.advanceTo(Math.ceil(this.clock.now() / 1000 / seconds) * seconds * 1000);
  }

  async setUp(): Promise<void> {
    const { name, clock, plane } = this;
    setMaxListeners(0);
    this.restoreDate = clock.replaceDate();
    this.operatorKubeconfig = await this.connectThrough(this.proxy, "operator");
    Object.assign(target, { bin: plane.programs, kubeconfig: await this.connectThrough(this.adminProxy, "admin") });
    if (this.namespaces.length === 0) throw new Error("The rig needs a namespace: call rig.namespace().");
    await Promise.all(this.namespaces.map((namespace) => namespace.create()));
    this.node = new SimulatedNode({
      name,
      clock,
      namespaces: this.namespaces.map((namespace) => namespace.name),
      ahead: () => this.nodeAhead * 1000,
      takes: () => true,
      behave: (pod) => this.pods.push(pod) && behave(pod, (script) => this.launch(pod, script)),
    });
    await Promise.all([this.node.start(await servingCertificate(plane), listenOnLoopback), this.start()]);
  }

  /** The namespaces stay, since the control plane is about to go, and emptying them would only slow other files. */
  async tearDown(): Promise<void> {
    this.stop();
    await this.node?.stop();
    this.proxy.stop();
    this.adminProxy.stop();
    this.restoreDate?.();
  }

  private launch(pod: SimulatedPod, script: Script): Promise<void> {
    const launcher = new SimulatedLauncher(pod, this.address, script);
    this.launchers.push(launcher);
    return launcher.start();
  }

  /** Returns a kubeconfig. */
  private async connectThrough(proxy: FaultProxy, user: keyof ControlPlane["tokens"]): Promise<string> {
    const { plane } = this;
    const { host, port } = await listenOnLoopback(proxy.serve(plane.kubeconfig, await servingCertificate(plane)));
    const ca = await readFile(join(plane.folder, "ca.crt"), "base64");
    const config = {
      apiVersion: "v1",
      kind: "Config",
      clusters: [{ name: "rig", cluster: { server: `https://${host}:${port}`, "certificate-authority-data": ca } }],
      users: [{ name: user, user: { token: plane.tokens[user] } }],
      contexts: [{ name: "rig", context: { cluster: "rig", user } }],
      "current-context": "rig",
    };
    const file = join(plane.folder, `${this.name}-${user}.kubeconfig`);
    await writeFile(file, JSON.stringify(config), { mode: 0o600 });
    return file;
  }
}
