import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { DEFAULT_SETTINGS, settingsSchema } from "../../../../operator/api/settings.ts";
import { buildPod, podNameOf } from "../../../../operator/pod/build.ts";
import { overrideProblems } from "../../../../operator/task/overrides.ts";

const metadata = { name: "run", namespace: "ns", uid: "u1", labels: { "app.kubernetes.io/instance": "argo" } };

function build({ spec = {}, plan = {}, run = {}, settings = {} }) {
  return buildPod({
    run: { metadata, spec: run },
    task: { slug: "task", version: "v", spec },
    plan: { image: "image", ownImage: false, env: new Map(), secrets: [], ...plan },
    name: "pod",
    timeout: 60,
    settings: settingsSchema.parse(settings),
  });
}

test("a secret value is in the Secret and not in the pod", () => {
  const secret = { text: "s3$cret", secret: true };
  const { pod, secret: held } = build({
    plan: { args: [{ text: "$(A) $$", secret: false }, secret], env: new Map([["A", secret]]) },
  });
  expect(JSON.stringify(pod)).not.toContain("s3");
  expect(pod.spec.containers[0].args).toEqual(["$$(A) $$$$", "$(AIRSTRIP_ARG_1)"]);
  expect(pod.spec.containers[0].env.map(({ valueFrom }) => atob(held.data[valueFrom.secretKeyRef.key]))).toEqual([
    "s3$cret",
    "s3$cret",
  ]);
});

test("templates merge by name, the task's over the chart's, but cannot change what the controller relies on", () => {
  const template = (cpu, more) => ({ spec: { containers: [{ name: "task", resources: { limits: cpu } }], ...more } });
  const { pod } = build({
    settings: { taskPods: { template: template({ cpu: "1", memory: "1Gi" }, { priorityClassName: "low" }) } },
    spec: {
      podTemplate: {
        ...template({ cpu: "2" }, { restartPolicy: "Always", priorityClassName: null }),
        metadata: { labels: { "airstrip.dev/run-uid": "x" } },
      },
    },
  });
  expect(pod.spec.containers).toMatchObject([
    { name: "task", image: "image", resources: { limits: { cpu: "2", memory: "1Gi" } } },
  ]);
  expect([pod.spec.restartPolicy, pod.spec.priorityClassName, pod.spec.automountServiceAccountToken]).toEqual([
    "Never",
    undefined,
    false,
  ]);
  expect(pod.metadata.labels).toEqual({
    "airstrip.dev/run-uid": "u1",
    "airstrip.dev/task": "task",
    "velero.io/exclude-from-backup": "true",
  });
});

test("a run's constraints cannot replace a template's node selector", () => {
  const { pod } = build({
    spec: { podTemplate: { spec: { nodeSelector: { pool: "tasks" } } } },
    run: { constraints: { pool: "system", zone: "a" } },
  });
  expect(pod.spec.nodeSelector).toEqual({ pool: "tasks", zone: "a" });
});

test("a run can narrow its task's limits but not widen them", () => {
  const problems = (run) => overrideProblems(run, { timeout: 60, constraints: { pool: "a" } }, DEFAULT_SETTINGS.limits);
  expect(problems({ timeout: 60, constraints: { pool: "a", constructor: "b" } })).toEqual([]);
  expect(problems({ timeout: 61, constraints: { pool: "b" } })).toEqual([
    expect.stringMatching(/^timeout/),
    expect.stringMatching(/^constraints.pool/),
  ]);
});

test("a pod's name is a host name, and differs between attempts and between runs of one name", () => {
  const name = (uid, attempt) => podNameOf({ metadata: { name: "a.".repeat(126) + "a", uid } }, attempt);
  expect(new Set([name("1", 1), name("1", 2), name("2", 1)]).size).toBe(3);
  expect(name("1", 21)).toMatch(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/);
});

test("code is mounted while a ConfigMap holds it, and past that unpacked first, under the task's own limits", () => {
  const resources = { limits: { cpu: "1", memory: "64Mi" } };
  const podOf = (bytes) => {
    const files = { a: "a", b: { base64: gzipSync(Buffer.alloc(bytes - 1)).toString("base64"), gzip: true } };
    const podTemplate = { spec: { containers: [{ name: "task", resources }], initContainers: [{ name: "own" }] } };
    const spec = { shell: { entrypoint: "a", files }, podTemplate };
    return build({ spec, plan: { codePath: "/code", ownImage: true }, settings: { images: { builtin: "ours" } } }).pod
      .spec;
  };
  const [mounted, packed] = [podOf(2 ** 20), podOf(2 ** 20 + 1)];
  expect(mounted).toMatchObject({
    initContainers: [{ name: "own" }],
    volumes: [{ configMap: { name: "airstrip-code-v" } }],
  });
  const { securityContext } = packed.containers[0];
  expect(securityContext.runAsNonRoot).toBe(true);
  expect(packed.initContainers).toMatchObject([{ image: "ours", resources, securityContext }, { name: "own" }]);
});

test("autoscalers are told to leave a run's pod alone, unless a template says otherwise", () => {
  const [karpenter, autoscaler] = ["karpenter.sh/do-not-disrupt", "cluster-autoscaler.kubernetes.io/safe-to-evict"];
  expect(build({}).pod.metadata.annotations).toMatchObject({ [karpenter]: "true", [autoscaler]: "false" });
  const { pod } = build({
    settings: { taskPods: { template: { metadata: { annotations: { [karpenter]: "false" } } } } },
    spec: { podTemplate: { metadata: { annotations: { [autoscaler]: "true" } } } },
  });
  expect(pod.metadata.annotations).toMatchObject({ [karpenter]: "false", [autoscaler]: "true" });
});

test.for([
  [true, 65_532],
  [false, undefined],
])("a restricted pod, with assignUser %s, has the UID %s", ([assignUser, uid]) => {
  const { spec } = build({ settings: { taskPods: { restricted: true, assignUser } } }).pod;
  expect([spec.securityContext.runAsUser, spec.containers[0].securityContext.runAsNonRoot]).toEqual([uid, true]);
});
