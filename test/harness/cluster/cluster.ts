/** A build of a Dockerfile. */
export interface ImageBuild {
  /** The full name, tag included. */
  image: string;
  context: string;
  target?: string;
  /** Folders that stand in for stages of the Dockerfile, by the stage's name. */
  stages?: Record<string, string>;
}

/** A one-node Kubernetes cluster on this machine. */
export interface Cluster {
  /** Starts it unless it is running, and says where its kubeconfig and client programs are. */
  up(): Promise<{ kubeconfig: string; kubectl: string; helm: string }>;
  down(): Promise<void>;
  /** Runs a command on the node and returns what it printed. `ctr` is there. */
  onNode(command: string[]): Promise<string>;
  /** The id of a process in the node's network namespace. */
  nodePid(): Promise<number>;
  /** Kills the API server, which then starts again by itself. */
  killApiServer(): Promise<void>;
  /** The path on the node of the API server's certificate and key, less `.crt` and `.key`. */
  servingCertificate: string;
  /** Changes whenever the images that builds start from do. */
  baseVersion(): string;
  /** Builds an image and gives it to the node. */
  build(build: ImageBuild): Promise<void>;
  /** Frees whatever the builder keeps of these images. */
  forget(images: string[]): Promise<void>;
}

/** Flags that docker, podman and buildah share. */
export function buildFlags({ image, context, target, stages = {} }: ImageBuild): string[] {
  return [
    `--tag=${image}`,
    ...(target ? [`--target=${target}`] : []),
    ...Object.entries(stages).map(([name, folder]) => `--build-context=${name}=${folder}`),
    context,
  ];
}

/** What both kinds of cluster change in the kubelet, so that tests can start many pods and kill some often. */
export const kubeletTuning = {
  maxPods: 250,
  kubeAPIQPS: 500,
  kubeAPIBurst: 1000,
  // Otherwise a full emptyDir goes unnoticed for up to two minutes.
  volumeStatsAggPeriod: "10s",
  crashLoopBackOff: { maxContainerRestartPeriod: "1s" },
};
