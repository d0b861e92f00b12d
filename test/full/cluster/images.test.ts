// The Dockerfile's images, and the programs on the Node that it ships.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkout, kubeconfig, operatorLog, useNamespace } from "../../harness/index.ts";
import { attempt } from "../../harness/process.ts";
import { NODE_RELEASE, PYTHON_VERSION, shippedNode } from "../../harness/runtimes.ts";

const ns = useNamespace("images", { "pod-security.kubernetes.io/enforce": "restricted" });

async function outputOf(name: string, taskSpec: object): Promise<unknown> {
  const { status } = await ns.run(name, { taskSpec });
  expect(status.phase, await ns.describe(name)).toBe("Succeeded");
  return status.output;
}

/** Each gives the UID, then the user's name in two ways, then the home in the user's record. */
const askWhoAmI = {
  shell: `home=$(getent passwd "$UID" | cut -d: -f6)
echo "airplane_output_set [$UID, \\"$(whoami)\\", \\"$(id -un)\\", \\"$home\\"]"`,
  node: `import { execSync } from "node:child_process";
import { userInfo } from "node:os";
export default () => [process.getuid(), userInfo().username, String(execSync("whoami")).trim(), userInfo().homedir];`,
  python: `import getpass, os, pwd
def main(params):
    user = pwd.getpwuid(os.getuid())
    return [os.getuid(), user.pw_name, getpass.getuser(), user.pw_dir]`,
};

describe.concurrent.each(Object.entries(askWhoAmI))("in the %s image, a process has a user name", (kind, source) => {
  test("by default", async () => {
    const [name, home] = kind === "python" ? ["uid-1000", "/tmp"] : ["node", "/home/node"];
    expect(await outputOf(`${kind}-default`, { [kind]: { source } })).toEqual([1000, name, name, home]);
  });

  // The second is of the size that OpenShift hands out.
  test.each([65532, 1000680000])("under UID %d, with a read-only root", async (runAsUser) => {
    const containers = [{ name: "task", securityContext: { readOnlyRootFilesystem: true } }];
    const podTemplate = { spec: { securityContext: { runAsUser }, containers } };
    const name = `uid-${runAsUser}`;
    const output = await outputOf(`${kind}-${runAsUser}`, { [kind]: { source }, podTemplate });
    expect(output).toEqual([runAsUser, name, name, "/tmp"]);
  });
});

describe.concurrent("tests run on what the Dockerfile ships", () => {
  test("Node, with no Python or curl", async () => {
    const source = `import { spawnSync } from "node:child_process";
export default () => [parseInt(process.versions.node), ["sh", "python3", "curl", "jq"].filter((name) => !spawnSync(name).error)];`;
    expect(await outputOf("node", { node: { source } })).toEqual([parseInt(NODE_RELEASE), ["sh"]]);
  });

  test("Python, with no Node or curl", async () => {
    const source = `import shutil, sys
def main(params):
    return ["%d.%d" % sys.version_info[:2], [name for name in ["sh", "node", "curl", "jq"] if shutil.which(name)]]`;
    expect(await outputOf("python", { python: { source } })).toEqual([PYTHON_VERSION, ["sh"]]);
  });
});

describe("the shipped Node has no warning for", () => {
  test("the operator, whose log is all JSON", async () => {
    const lines = (await operatorLog()).trimEnd().split("\n");
    expect(lines.filter((line) => !line.startsWith("{"))).toEqual([]);
  });

  test("the CLI", async () => {
    await ns.task("listed", { shell: { source: "true" } });
    const command = [join(checkout, "dist/airstrip.js"), "list", "--namespace", ns.name];
    const result = await attempt(join(await shippedNode(), "node"), command, { env: { KUBECONFIG: kubeconfig } });
    expect(result).toEqual({ code: 0, stdout: expect.stringContaining("listed"), stderr: "" });
  });
});
