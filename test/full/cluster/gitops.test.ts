import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import {
  BUSYBOX,
  checkout,
  createGate,
  ensurePackages,
  eventuallyPasses,
  helm,
  useNamespace,
} from "../../harness/index.ts";
import { run } from "../../harness/process.ts";
import { folder } from "../../fixtures/folder.ts";
import { startRunbook, waitForForm, waitForRunbook } from "../../fixtures/runbook-specs.ts";

const example = (name) => readFileSync(join(checkout, "examples/gitops", name), "utf8");
const script = (text) => ({ docker: { image: BUSYBOX, command: ["sh", "-c", text] } });
const manifest = (kind, name, spec) =>
  JSON.stringify({ apiVersion: "airstrip.dev/v1alpha1", kind, metadata: { name }, spec });

describe.concurrent("runs from manifests", () => {
  const namespace = useNamespace("gitops");

  test("a finished run that is applied again does nothing", async () => {
    const input = manifest("TaskRun", "once", { taskSpec: script("echo airplane_output_set $RANDOM") });
    await namespace.kubectl(["apply", "-f", "-"], { input });
    const { status } = await namespace.waitForPhase("once", "Succeeded");

    expect(await namespace.kubectl(["apply", "-f", "-"], { input })).toContain("unchanged");
    await namespace.kubectl(["apply", "--server-side", "-f", "-"], { input });
    // A new generation proves that the operator has looked at the run again, and kstatus needs it to say so.
    await namespace.objects.patch("taskruns", "once", { spec: { ttlSecondsAfterFinished: 3600 } });
    const after = await namespace.waitForRun("once", (run) => run.status.observedGeneration === 2, { afterEnd: true });

    const { phase, output, attempts, finishedAt } = status;
    expect(after.status).toMatchObject({ phase, output, attempts, finishedAt });
    expect((await namespace.podsOf("once")).filter((pod) => pod.metadata.uid !== attempts[0].podUid)).toEqual([]);
  });

  test("a run that is applied before its Task waits for it", async () => {
    await namespace.start("early", { taskRef: { name: "late" } });
    const { status } = await namespace.waitForRun("early", (run) => run.status.reason === "WaitingForTask");
    expect(status).toMatchObject({ phase: "Pending", message: expect.stringContaining("late") });
    await namespace.task("late", script("echo airplane_output_set 7"));
    expect((await namespace.waitForPhase("early", "Succeeded")).status.output).toBe(7);
  });

  test("nothing that the operator makes carries a GitOps tool's marks of ownership", async () => {
    const mark = "owned-by-git";
    const marks = (...keys) => Object.fromEntries(keys.map((key) => [key, mark]));
    const metadata = {
      labels: marks(
        ...["app.kubernetes.io/instance", "app.kubernetes.io/managed-by", "argocd.argoproj.io/instance"],
        ...["kustomize.toolkit.fluxcd.io/name", "helm.toolkit.fluxcd.io/name", "applyset.kubernetes.io/part-of"],
      ),
      annotations: marks("argocd.argoproj.io/tracking-id", "meta.helm.sh/release-name"),
    };
    // The output is too large for the status, so that the store makes objects too.
    const spec = script(`for i in $(seq 40); do printf 'airplane_output_append "%09000d"\\n' $i; done`);
    const task = { apiVersion: "airstrip.dev/v1alpha1", kind: "Task", metadata: { ...metadata, name: "marked" } };
    await namespace.objects.create({ ...task, spec });
    await namespace.start("marked", { taskRef: { name: "marked" } }, metadata);
    expect((await namespace.waitForPhase("marked", "Succeeded")).status.outputRef).toBeDefined();
    expect(await namespace.podsOf("marked")).toHaveLength(1);

    const made = await Promise.all(
      ["pods", "configmaps", "secrets", "events"].map((kind) => namespace.objects.list(kind)),
    );
    expect(made.flat().filter((object) => JSON.stringify(object.metadata).includes(mark))).toEqual([]);
  });
});

// Helm waits with Flux's own fork of kstatus.
describe.concurrent("kstatus", () => {
  const namespace = useNamespace("kstatus");

  async function installAndWait(name, manifests) {
    const chart = folder({
      "Chart.yaml": `{apiVersion: v2, name: ${name}, version: 1.0.0}`,
      manifests,
      "templates/all.yaml": '{{ .Files.Get "manifests" }}',
    });
    const flags = ["--namespace", namespace.name, "--wait=watcher", "--timeout=2m"];
    await helm(["install", name, chart, ...flags]);
  }

  test("waits for a run until it has succeeded", async ({ onTestFinished }) => {
    const gate = await createGate();
    onTestFinished(gate.close);
    const installed = installAndWait("slow", manifest("TaskRun", "slow", { taskSpec: script(gate.wait) }));
    const phaseOnReturn = installed.then(async () => (await namespace.getRun("slow")).status.phase);
    await gate.reached();
    await namespace.waitForPhase("slow", "Running");
    gate.open();
    expect(await phaseOnReturn).toBe("Succeeded");
  });

  test.each([
    ["TaskRun", { taskSpec: script("exit 3") }],
    ["Task", { ...script("true"), schedules: { never: { cron: "not a schedule" } } }],
  ])("calls a bad %s failed", async (kind, spec) => {
    const name = kind.toLowerCase();
    await expect(installAndWait(name, manifest(kind, name, spec))).rejects.toThrow(/status: Failed/);
  });

  test("passes the Flux example, and a change to its run is refused in the way that makes Flux replace it", async () => {
    const manifests = example("flux/migrate.yaml");
    await installAndWait("flux", manifests);
    expect((await namespace.getRun("migrate")).status.output).toEqual({ schema: "v42" });

    const input = manifests.replace("v42", "v43");
    const apply = (...flags) =>
      namespace.kubectl(["apply", "--server-side", "--force-conflicts", ...flags, "-f", "-"], { input });
    await expect(apply("--dry-run=server")).rejects.toThrow(/is invalid.*is immutable/s);
    await namespace.objects.delete("taskruns", "migrate");
    await apply();
    expect((await namespace.waitForPhase("migrate", "Succeeded")).status.output).toEqual({ schema: "v43" });
  });
});

describe.concurrent("Argo CD's health check", () => {
  const namespace = useNamespace("argocd");
  const checks = parse(example("argocd-health.yaml")).data;
  beforeAll(() => ensurePackages("lua5.1"));

  function toLua(value) {
    if (value === null) return "nil";
    if (typeof value === "string") return `"${[...Buffer.from(value)].map((byte) => `\\${byte}`).join("")}"`;
    if (typeof value !== "object") return String(value);
    if (Array.isArray(value)) return `{${value.map(toLua).join(",")}}`;
    return `{${Object.entries(value).map(([key, member]) => `[${toLua(key)}]=${toLua(member)}`)}}`;
  }

  /** Argo CD runs Lua 5.1. The check gets the object and no library at all. */
  function health(object) {
    const check = toLua(checks[`resource.customizations.health.airstrip.dev_${object.kind}`]);
    const input = `local result = setfenv(assert(loadstring(${check})), {obj = ${toLua(object)}})()
      io.write(result.status, " ", result.message)`;
    return run("lua5.1", ["-"], { input });
  }

  test("holds a sync until the PreSync example has succeeded, each time", async () => {
    const uids = new Set();
    for (const sync of [1, 2]) {
      await namespace.objects.delete("taskruns", "migrate");
      const created = await namespace.objects.create(parse(example("argocd-presync.yaml")));
      expect(await health(created)).toMatch(/^Progressing /);
      const ended = await namespace.waitForEnd("migrate");
      expect(await health(ended)).toMatch(/^Healthy Completed: /);
      expect(ended.status.output).toEqual({ schema: "v42" });
      expect(uids.add(ended.status.attempts[0].podUid).size).toBe(sync);
    }
  });

  test("follows a runbook's run from its form to its end", async () => {
    const get = (plural) => namespace.objects.get(plural, "book");
    expect(await health(await startRunbook(namespace, "book", { blocks: [{ slug: "ask", form: {} }] }))).toMatch(
      /^Progressing /,
    );
    await waitForForm(namespace, "book");
    expect(await health(await get("runbookruns"))).toMatch(/^Progressing WaitingForAnswer: /);
    await eventuallyPasses(async () => expect(await health(await get("runbooks"))).toMatch(/^Healthy Valid: /));
    await namespace.objects.patch("runbookruns", "book", { spec: { cancel: true } });
    await waitForRunbook(namespace, "book");
    expect(await health(await get("runbookruns"))).toMatch(/^Degraded Cancelled: /);
  });

  test("is Progressing while a run waits, and Degraded once it is cancelled", async () => {
    await namespace.start("waits", { taskRef: { name: "absent" } });
    expect(await health(await namespace.waitForPhase("waits", "Pending"))).toMatch(/^Progressing WaitingForTask: /);
    await namespace.objects.patch("taskruns", "waits", { spec: { cancel: true } });
    expect(await health(await namespace.waitForEnd("waits"))).toMatch(/^Degraded Cancelled: /);
  });

  test("is Degraded for a failed run, and says why", async () => {
    expect(await health(await namespace.run("fails", { taskSpec: script("exit 3") }))).toMatch(/^Degraded Error: .*3/);
  });

  test("does not judge an edited Task by its old status", async () => {
    const current = async () => health(await namespace.objects.get("tasks", "edited"));
    await namespace.task("edited", script("true"));
    await eventuallyPasses(async () => expect(await current()).toMatch(/^Healthy /));
    const edited = await namespace.task("edited", {
      ...script("true"),
      schedules: { never: { cron: "not a schedule" } },
    });
    expect(await health(edited)).toMatch(/^Progressing /);
    await eventuallyPasses(async () => expect(await current()).toMatch(/^Degraded .*cron/));
  });
});
