import { describe, expect, test } from "vitest";
import { BUSYBOX, leaderPod, useNamespace } from "../../harness/index.ts";

describe.concurrent("under the restricted Pod Security level", () => {
  const namespace = useNamespace("restricted", { "pod-security.kubernetes.io/enforce": "restricted" });

  test("the operator's pod is admitted, and cannot write to its root", async () => {
    const { spec } = await leaderPod();
    const { serviceAccount: _old, serviceAccountName: _name, ...rest } = spec;
    const pod = { apiVersion: "v1", kind: "Pod", metadata: { name: "operator" }, spec: rest };
    const admitted = await namespace.objects.create(pod, { dryRun: "All" });
    expect(admitted.spec.containers[0].securityContext.readOnlyRootFilesystem).toBe(true);
  });

  test("a task on our image runs, not as root, and with no service account token", async () => {
    const source = `echo "airplane_output_set [$(id -u), $([ -e /var/run/secrets/kubernetes.io ] && echo true || echo false)]"`;
    const { status } = await namespace.run("ours", { taskSpec: { shell: { source } } });
    expect(status.phase, status.message).toBe("Succeeded");
    expect(status.output[0]).toBeGreaterThan(0);
    expect(status.output[1]).toBe(false);
  });

  test("a user's image runs once its podTemplate meets the level", async () => {
    const securityContext = { runAsNonRoot: true, runAsUser: 65534, capabilities: { drop: ["ALL"] } };
    const podTemplate = { spec: { containers: [{ name: "task", securityContext }] } };
    const docker = { image: BUSYBOX, command: ["sh", "-c", "echo airplane_output_set $(id -u)"] };
    const { status } = await namespace.run("theirs", { taskSpec: { docker, podTemplate } });
    expect(status).toMatchObject({ phase: "Succeeded", output: 65534 });
  });
});
