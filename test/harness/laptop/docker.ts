// Debian's Docker engine, in mount, network and pid namespaces of its own. It is unpacked and not installed, since the package
// would start a daemon for the whole machine.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rm } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { cachedFolder } from "../cached-folder.ts";
import { NAMESPACES } from "../cluster/native/state.ts";
import { eventually, Hopeless } from "../eventually.ts";
import { ensurePackages } from "../packages.ts";
import { cache } from "../paths.ts";
import { attempt, type Result, run, type RunOptions } from "../process.ts";

async function unpack(draft: string): Promise<void> {
  await run("apt-get", ["download", "docker.io", "containerd", "tini"], { cwd: draft });
  for (const file of await readdir(draft)) await run("dpkg", ["--extract", file, "."], { cwd: draft });
}

const PREPARE = "mount -t tmpfs tmpfs /run && mount --make-rshared / && ip link set lo up";

export class Docker {
  private constructor(
    private readonly daemon: ChildProcess,
    /** Has the engine's data, and is the home of the commands that run beside it. */
    readonly folder: string,
    private readonly path: string,
  ) {}

  static async start(): Promise<Docker> {
    await ensurePackages("runc", "jq", "iptables", "libdevmapper1.02.1", "slirp4netns");
    const root = await cachedFolder("docker", unpack);
    const own = [join(import.meta.dirname, "bin"), join(root, "usr/bin"), join(root, "usr/sbin")];
    const path = [...own, process.env.PATH].join(delimiter);
    const folder = await mkdtemp(join(cache, "docker-run-"));
    await mkdir(join(folder, "home"));
    const log = openSync(join(folder, "log"), "a");
    const command = [...NAMESPACES, "sh", "-c", `${PREPARE} && exec dockerd --data-root="$0"`, join(folder, "data")];
    const daemon = spawn("unshare", command, { env: { PATH: path }, stdio: ["ignore", log, log] });
    const docker = new Docker(daemon, folder, path);
    await eventually(() => {
      if (daemon.exitCode !== null) throw new Hopeless(readFileSync(join(folder, "log"), "utf8").slice(-4000));
      // Until then the namespaces are the machine's, where another engine may answer.
      return readFileSync(join(folder, "log"), "utf8").includes("API listen on");
    });
    return docker;
  }

  /** Runs a command on the machine that the engine sees. */
  exec(command: string[], { cwd = "/", env, ...options }: RunOptions = {}): Promise<Result> {
    const at = `/proc/${this.daemon.pid}/ns`;
    const enter = [`--mount=${at}/mnt`, `--net=${at}/net`, `--pid=${at}/pid_for_children`, `--wdns=${cwd}`];
    const own = { PATH: this.path, DOCKER_HOST: "unix:///run/docker.sock", DOCKER_CONFIG: join(this.folder, "home") };
    return attempt("nsenter", [...enter, ...command], { ...options, env: { ...own, ...env } });
  }

  /** There is no way out but during `work`, which is for a build's package managers. */
  async withNetwork<T>(work: () => Promise<T>): Promise<T> {
    const flags = ["--configure", "--disable-host-loopback", "--ready-fd=1", String(this.daemon.pid), "tap0"];
    const link = spawn("slirp4netns", flags, { stdio: ["ignore", "pipe", "ignore"] });
    try {
      await once(link.stdout, "data");
      return await work();
    } finally {
      if (link.kill()) await once(link, "exit");
    }
  }

  async stop(): Promise<void> {
    if (this.daemon.kill("SIGKILL")) await once(this.daemon, "exit");
    await rm(this.folder, { recursive: true, force: true, maxRetries: 10 });
  }
}
