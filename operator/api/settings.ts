import * as z from "zod";
import { podTemplateSchema } from "./task.ts";
import { proxySetting, webSettingsSchema } from "./web-settings.ts";

const KiB = 1024;
const MiB = 1024 * KiB;

function amount(fallback: number, description: string): z.ZodDefault<z.ZodInt> {
  return z.int().min(1).default(fallback).describe(description);
}

const limits = z.strictObject({
  commandBytes: amount(4 * MiB, "One output command, chunks joined."),
  liveOutputBytes: amount(16 * KiB, "Output shown in the status while a run is active."),
  statusOutputBytes: amount(256 * KiB, "Final output in the status, as stored. Larger output goes to the store."),
  clusterObjectBytes: amount(16 * MiB, "One output or file in the in-cluster store."),
  s3OutputBytes: amount(150_000_000, "One output in S3."),
  s3FileBytes: amount(2_000_000_000, "One file in S3."),
  uploads: amount(1000, "The files of one run, and those in a namespace that no run uses yet."),
  displays: amount(200, "The displays of one run. Further ones are left out."),
  prompts: amount(100, "The prompts of one run."),
  streamedOutputBytes: amount(8 * MiB, "Output that the server streams while a run is active."),
  requestBytes: amount(MiB, "The JSON body of a request to the server."),
  childDepth: amount(10, "How deep runs that start runs may nest."),
  childRuns: amount(1000, "How many runs one run may start, directly or through others."),
  eventsPerMinute: amount(
    30,
    "The runs that one subscription starts. As many events again wait, and the rest are counted.",
  ),
  webhookRuns: amount(
    200,
    "The runs of one webhook that are active or under a minute old. Further deliveries get 503.",
  ),
  metricTasks: amount(2000, "The tasks and runbooks that have metrics of their own. One namespace may have half."),
  logBytes: amount(MiB, "One stored run log."),
  etcdBytes: amount(512 * MiB, "All output, files and logs kept in etcd."),
  namespaceEtcdBytes: amount(128 * MiB, "The same, for one namespace."),
  spoolBytes: amount(4096 * MiB, "The operator's disk, for compressed output that waits for its turn in memory."),
  streams: amount(1000, "Logs and runs that one replica streams at once. One namespace may have half."),
  idleSeconds: amount(30, "How long an upload, a delivery or a request's body may send nothing."),
  progressWritesPerSecond: amount(10, "Status writes that show progress, over all runs."),
  codeBytes: amount(700 * KiB, "A task's code, compressed."),
  jsonDepth: amount(256, "Nesting in JSON output and parameters."),
  jsonValues: amount(
    250_000,
    "The JSON values in a request, in a run's parameters, or from its templates. A list or an object counts as 4.",
  ),
  valueBytes: amount(4 * MiB, "A run's parameters once they are normalised, and all that its templates give."),
  validatedItems: amount(10_000, "The items of a list that a validate expression is run on."),
  templateMilliseconds: amount(1000, "Time for one template."),
  templateMemoryBytes: amount(64 * MiB, "Memory for one template."),
  runTemplateMilliseconds: amount(30_000, "Time for all the templates and expressions of one run."),
  blockInputBytes: amount(8 * MiB, "The outputs of earlier blocks that one block of a runbook may read."),
  defaultTimeoutSeconds: amount(3600, "The timeout of a task that gives none."),
  maxTimeoutSeconds: amount(43_200, "The longest timeout that a task may give."),
  killGraceSeconds: amount(10, "Time between SIGTERM and SIGKILL."),
  logRotationBytes: amount(
    8 * MiB,
    "The log size from which a launcher delivers output itself. Keep it under the kubelet's containerLogMaxSize.",
  ),
  deliverySeconds: amount(300, "How long a launcher waits for the operator to take that output."),
  warmPods: amount(20, "The warm pods of one task, whatever its warm.size."),
  taskWaitSeconds: amount(300, "How long a run waits for a missing Task, Secret or config variable."),
  stuckSeconds: amount(300, "How long a pod may fail to pull its image or find its Secrets."),
  startSeconds: amount(
    3600,
    "How long an attempt may wait for quota, a node and its container, and a run for an error to pass.",
  ),
});

const retention = z.strictObject({
  ttlSeconds: amount(7 * 86_400, "How long runs from the CLI, web page, SDKs and triggers are kept."),
  historyLimit: amount(
    100,
    "How many such finished runs each task keeps of each sort: succeeded, failed or never started, by people or not.",
  ),
  webhookSeconds: amount(
    3600,
    "How long a webhook's run is kept at least, so that a repeated delivery makes no other.",
  ),
  uploadSeconds: amount(3600, "How long an upload waits for a run to use it."),
  podSeconds: z.int().min(0).default(60).describe("How long a finished pod stays before it is removed."),
});

const origin = z.string().regex(/^(https?:\/\/[^/?#]+)?$/, "must be a URL with no path, and no slash at its end");

const server = z.strictObject({
  url: origin.default("").describe("Where people reach the server. The default is the Ingress's host, if any."),
  internalUrl: origin.default("").describe("Where task pods reach it. The default is the release's Service."),
  logins: z
    .boolean()
    .default(true)
    .describe("Lets the CLI sign in by a Login. Without, it sends its kubeconfig's token."),
  tokenSeconds: amount(3600, "How long the token of a CLI's sign-in works."),
  urlSeconds: amount(900, "How long a signed URL works, for uploading or for a person to download."),
  taskUrlSeconds: amount(3 * 86_400, "The same for a task to download. It should outlast a timeout plus a cache age."),
});

const s3 = z.strictObject({
  bucket: z.string().default("").describe("The bucket, which must exist. Empty means the in-cluster store."),
  prefix: z
    .string()
    .regex(/^([\w-][\w.-]*\/)*$/, "must be folder names, each with a slash after it")
    .default("")
    .describe("Put before every key, such as airstrip/."),
  region: z.string().min(1).default("us-east-1").describe("The bucket's region."),
  endpoint: z
    .string()
    .regex(/^(https?:\/\/.+)?$/, "must begin with http:// or https://")
    .default("")
    .describe("The URL of a service other than AWS."),
  pathStyle: z.boolean().default(true).describe("With an endpoint: puts the bucket in the path, not the host name."),
  ca: z.string().default("").describe("PEM certificates to trust for the service, in place of the public ones."),
  proxy: proxySetting,
  credentialsSecret: z
    .string()
    .default("")
    .describe("A Secret with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. Empty means the pod's own identity."),
});

/** The operator's settings. The chart's values have the same names and defaults. */
export const settingsSchema = z.strictObject({
  watchNamespaces: z.array(z.string()).default([]).describe("The namespaces to serve. Empty means all."),
  logLevel: z.enum(["debug", "info", "warn", "error"]).default("info").describe("The least severe level to log."),
  leaseSeconds: z.int().min(3).default(15).describe("How long after a leader falls silent another takes over."),
  watchSeconds: z
    .int()
    .min(2)
    .default(30)
    .describe("How often a watch is renewed, which bounds how long it can be silent."),
  memoryBytes: z
    .int()
    .min(0)
    .default(0)
    .describe(
      "The memory that the operator's totals follow from. 0 means its container's limit, or 512 MiB if it has none.",
    ),
  signingKeys: z
    .array(z.int().min(1))
    .min(1)
    .default([1])
    .describe("The numbers of the keys that are accepted. The first signs. The operator makes any that is new."),
  images: z
    .strictObject({
      shell: z
        .string()
        .default("")
        .describe("The default image of shell tasks. Empty means the operator's, with -shell after the tag."),
      node: z
        .string()
        .default("")
        .describe("The default image of node tasks. Empty means the operator's, with -node after the tag."),
      python: z
        .string()
        .default("")
        .describe("The default image of python tasks. Empty means the operator's, with -python after the tag."),
      builtin: z
        .string()
        .default("")
        .describe("The image of sql, rest, graphql and slack tasks. Empty means the operator's."),
    })
    .prefault({})
    .describe("The images of tasks that name none."),
  taskPods: z
    .strictObject({
      restricted: z
        .boolean()
        .default(false)
        .describe("Forces the restricted Pod Security settings on users' images too."),
      assignUser: z
        .boolean()
        .default(true)
        .describe("With restricted: runs tasks as UID 65532. Always off on OpenShift, which assigns its own."),
      template: podTemplateSchema
        .default({})
        .describe("Merged over every task pod, before the task's own podTemplate."),
    })
    .prefault({})
    .describe("Settings for the pods that run tasks."),
  server: server.prefault({}).describe("The HTTP server."),
  s3: s3.prefault({}).describe("An S3 service for large output, files and logs."),
  web: webSettingsSchema.prefault({}).describe("How people sign in to the web page."),
  limits: limits.prefault({}).describe("Bounds on size and time."),
  retention: retention.prefault({}).describe("What is removed, and when."),
});
export type Settings = z.infer<typeof settingsSchema>;
export type Limits = Settings["limits"];

export const DEFAULT_SETTINGS: Settings = settingsSchema.parse({});
