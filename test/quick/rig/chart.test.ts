import { cpSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { DEFAULT_SETTINGS, settingsSchema } from "../../../operator/api/settings.ts";
import { helm } from "../../harness/commands.ts";
import { chart } from "../../harness/paths.ts";
import { useRig } from "../../harness/rig/index.ts";
import { folder } from "../../fixtures/folder.ts";

const ns = useRig().namespace("chart");
const image = { repository: "example.test/airstrip", tag: "1" };
// With no cluster to ask, an old Helm assumes a Kubernetes that is too old.
const template = (args, options?) => helm(["template", "--kube-version=1.30.0", ...args], options);

async function render(values, release = "airstrip", flags = []) {
  const text = await template([release, chart, "--namespace=ops", "--values=-", ...flags], {
    input: JSON.stringify({ image, ...values }),
  });
  const objects = parseAllDocuments(text)
    .map((document) => document.toJS())
    .filter(Boolean);
  return { objects, all: (kind) => objects.filter((object) => object.kind === kind) };
}

async function settingsFrom(values, flags?) {
  const [deployment] = (await render(values, undefined, flags)).all("Deployment");
  const { value } = deployment.spec.template.spec.containers[0].env.find(({ name }) => name === "AIRSTRIP_SETTINGS");
  // As the kubelet does.
  return settingsSchema.parse(JSON.parse(value.replaceAll("$$", "$")));
}

describe.concurrent("the chart", () => {
  test("passes helm's own checks", async () => {
    expect(await helm(["lint", "--strict", chart, "--set=image.repository=x"])).toContain("0 chart(s) failed");
  });

  test("gives the operator its own defaults, and images for tasks that name none", async () => {
    const settings = await settingsFrom({});
    expect({ ...settings, images: {} }).toMatchObject({
      limits: DEFAULT_SETTINGS.limits,
      retention: DEFAULT_SETTINGS.retention,
    });
    for (const name of Object.values(settings.images)) expect(name).toMatch(/^example\.test\/airstrip.*:1/);
  });

  test("passes text in a setting on unchanged", async () => {
    const template = { metadata: { annotations: { note: `$(POD_NAME) $$ "é" <{{ .Release }}>\n\\` } } };
    expect((await settingsFrom({ taskPods: { template } })).taskPods.template).toEqual(template);
  });

  test("is the same without its newer values, as after an upgrade with --reuse-values", async () => {
    const older = {
      admission: null,
      networkPolicy: null,
      signingKeys: null,
      memoryBytes: null,
      server: { logins: null },
      rbac: { portForward: null },
      taskPods: { assignUser: null },
      s3: { ca: null, proxy: null },
    };
    const allBut = ({ objects }) => objects.filter(({ kind }) => kind !== "Deployment");
    expect(allBut(await render(older))).toEqual(allBut(await render({})));
    expect(await settingsFrom(older)).toEqual(await settingsFrom({}));
  });

  test("has a NetworkPolicy on request, which the API server accepts and which selects the operator", async () => {
    expect((await render({})).all("NetworkPolicy")).toEqual([]);
    const peer = { ipBlock: { cidr: "10.0.0.0/28" } };
    const networkPolicy = { enabled: true, serverFrom: [peer], metricsFrom: [peer], egress: [{ to: [peer] }] };
    const { all } = await render({ networkPolicy, watchNamespaces: ["team"] });
    const [[policy], [deployment]] = [all("NetworkPolicy"), all("Deployment")];
    const { spec } = await ns.objects.create({ ...policy, metadata: { name: "try" } }, { dryRun: "All" });
    expect(deployment.spec.template.metadata.labels).toMatchObject(spec.podSelector.matchLabels);
    const ports = deployment.spec.template.spec.containers[0].ports.map(({ name }) => name);
    expect(spec.ingress.map(({ ports: [{ port }], from }) => [port, from.length])).toEqual([
      [ports[0], 2],
      [ports[1], 1],
    ]);
    expect(spec.policyTypes).toEqual(["Ingress", "Egress"]);
  });

  test.each([
    [{ image: { repository: "" } }, "Set image.repository"],
    [{ replica: 2 }, "replica"],
    [{ limits: { commandBytes: "4Mi" } }, "commandBytes"],
    [{ logLevel: "loud" }, "logLevel"],
  ])("refuses %j", async (values, message) => {
    await expect(render(values)).rejects.toThrow(message);
  });

  test("makes a ServiceMonitor and a disruption budget only on request, which find the operator", async () => {
    const plain = await render({});
    expect([...plain.all("ServiceMonitor"), ...plain.all("PodDisruptionBudget")]).toEqual([]);

    const { all } = await render({
      podDisruptionBudget: { enabled: true },
      serviceMonitor: { enabled: true, labels: { release: "prometheus" } },
    });
    const [[monitor], [budget], [service], [deployment]] = [
      "ServiceMonitor",
      "PodDisruptionBudget",
      "Service",
      "Deployment",
    ].map(all);
    expect(monitor.metadata.labels.release).toBe("prometheus");
    expect(service.metadata.labels).toMatchObject(monitor.spec.selector.matchLabels);
    expect(service.spec.ports.map(({ name }) => name)).toContain(monitor.spec.endpoints[0].port);
    expect(deployment.spec.template.metadata.labels).toMatchObject(budget.spec.selector.matchLabels);
  });

  test("lets two releases share a cluster without sharing an object", async () => {
    const names = async (values, release) =>
      (await render(values, release)).objects.map(
        ({ kind, metadata }) => `${kind}/${metadata.namespace}/${metadata.name}`,
      );
    const first = await names({ watchNamespaces: ["a"] }, "one");
    const second = await names({ watchNamespaces: ["b"], crds: { install: false } }, "two");
    expect(first.filter((name) => second.includes(name))).toEqual([]);
  });
});

describe.concurrent("on other platforms, the chart", () => {
  test.for([
    ["--kube-version=v1.33.5-eks-113cf36", undefined, ["system:authenticated"]],
    ["--kube-version=v1.33.5-gke.1080000", undefined, undefined],
    ["--api-versions=networking.gke.io/v1", undefined, undefined],
    ["--kube-version=v1.33.5-gke.1080000", ["system:authenticated", "team@example.com"], ["team@example.com"]],
  ])("with %s, given the groups %j, lets %j sign in", async ([flag, signInGroups, expected]) => {
    const { all } = await render({ rbac: { signInGroups } }, undefined, [flag]);
    const binding = all("RoleBinding").find(({ metadata }) => metadata.name === "airstrip-sign-in");
    expect(binding?.subjects.map(({ name }) => name)).toEqual(expected);
  });

  test("leaves the UID to OpenShift", async () => {
    const { taskPods } = await settingsFrom({}, ["--api-versions=security.openshift.io/v1"]);
    expect([taskPods.assignUser, (await settingsFrom({})).taskPods.assignUser]).toEqual([false, true]);
  });

  const hex = "0123456789abcdef".repeat(4);
  test.for([
    ["1", { tag: `1@sha256:${hex}` }],
    ["0.1.0", { tag: `sha256:${hex}` }],
    ["0.1.0", { repository: `${image.repository}@sha256`, tag: hex }],
  ])("keeps the operator's digest out of the tasks' images: %s, from %j", async ([tag, given]) => {
    const { images } = await settingsFrom({ image: { ...image, ...given } });
    expect(images).toMatchObject({
      builtin: `${image.repository}:${tag}@sha256:${hex}`,
      shell: `${image.repository}:${tag}-shell`,
    });
  });

  test("is a dependency that a condition turns on and off", async () => {
    const dependencies = [{ name: "airstrip", version: "*", condition: "airstrip.enabled" }];
    const parent = folder({
      "Chart.yaml": JSON.stringify({ apiVersion: "v2", name: "platform", version: "1.0.0", dependencies }),
    });
    cpSync(chart, join(parent, "charts/airstrip"), { recursive: true });
    const rendered = (enabled) =>
      template(["platform", parent, "--values=-"], { input: JSON.stringify({ airstrip: { enabled, image } }) });
    expect(await rendered(true)).toContain("name: platform-airstrip");
    expect((await rendered(false)).trim()).toBe("");
  });
});
