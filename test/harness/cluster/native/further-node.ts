// A further node of the native cluster, with a real kubelet and containerd. It lasts no longer than the test's process.
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { objectsIn } from "../../api.ts";
import { kubectl } from "../../commands.ts";
import { eventually } from "../../eventually.ts";
import { spawnInCluster } from "../../network.ts";
import { run } from "../../process.ts";
import { configurationFiles, nodeAddress, nodeAt, type NodePlace, sandboxImage } from "./configuration.ts";
import { NAMESPACES, nodePid, onNode, searchPath, state } from "./state.ts";

const IMAGES = ["ctr", "--namespace=k8s.io", "images"];

export class FurtherNode {
  readonly name: string;
  private readonly place: NodePlace;
  private folder = "";
  private process: ChildProcess | undefined;

  /** `index` counts from 1, and gives it its addresses. */
  constructor(private readonly index: number) {
    this.place = nodeAt(index);
    this.name = this.place.name;
  }

  /** Returns once it is Ready, with these images from the first node. */
  async start(images: string[]): Promise<void> {
    const { index, name, place } = this;
    const folder = (this.folder = await mkdtemp(join(state, `${name}-`)));
    const kubeconfig = (await readFile(join(state, "kubeconfig"), "utf8")).replace("127.0.0.1", nodeAddress);
    const files = { ...configurationFiles(folder, place), kubeconfig, "ca.crt": await readFile(join(state, "ca.crt")) };
    for (const [file, text] of Object.entries(files)) {
      await mkdir(dirname(join(folder, file)), { recursive: true });
      await writeFile(join(folder, file), text);
    }
    const program = [`--import=${import.meta.resolve("tsx")}`, join(import.meta.dirname, "worker.ts"), String(index)];
    const env = { PATH: searchPath(join(state, "bin")), HOME: folder };
    this.process = await spawnInCluster("unshare", [...NAMESPACES, process.execPath, ...program], {
      cwd: folder,
      env,
      stdio: ["ignore", "ignore", "inherit"],
    });
    const pid = String(this.process.pid);
    await eventually(async () => (await readFile(`/proc/${pid}/task/${pid}/children`, "utf8")) !== "");
    await this.ip(`link add ${name} master node0 up type veth peer name eth0 netns ${pid}`);
    await this.ip(`route replace ${place.podRange} via ${place.address}`);

    const archive = join(folder, "images.tar");
    await onNode([...IMAGES, "export", archive, sandboxImage, ...images]);
    await eventually(() => onNode([...IMAGES, "import", "--local", archive], Number(pid)).then(() => true));
    await eventually(() => kubectl(["wait", `node/${name}`, "--for=condition=Ready", "--timeout=5s"]));
  }

  /** Pulls its cable, or puts it back. All on it goes on running. */
  async setConnected(isConnected: boolean): Promise<void> {
    await this.ip(`link set ${this.name} ${isConnected ? "up" : "down"}`);
  }

  /** Runs a command on it, whatever its network does. */
  run(command: string[]): Promise<string> {
    return onNode(command, this.process?.pid);
  }

  /** As a loss of power: every process on it ends at once, and nothing is told. */
  async kill(): Promise<void> {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
    this.process = undefined;
  }

  async remove(): Promise<void> {
    await this.kill();
    await objectsIn().delete("nodes", this.name);
    await kubectl(["delete", "pods", "-A", `--field-selector=spec.nodeName=${this.name}`, "--force", "--wait=false"]);
    await rm(this.folder, { recursive: true, force: true, maxRetries: 10 });
  }

  private ip(words: string): Promise<string> {
    return run("nsenter", [`--net=/proc/${nodePid()}/ns/net`, "ip", ...words.split(" ")]);
  }
}
