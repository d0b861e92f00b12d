import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { checkout, helm, kubeconfig, useNamespace } from "../../harness/index.ts";
import { run } from "../../harness/process.ts";
import { folder } from "../../fixtures/folder.ts";

const namespace = useNamespace("package");
// A repository of the files as they are now, so that uncommitted changes count and the checkout's dist/ is left alone.
const repository = folder({});
// npm passes its own settings down to scripts, and a user's shell would have none of them.
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(package|lifecycle|config_local_prefix)/.test(name))
    .map((name) => [name, undefined]),
);
const npm = (args, cwd) => run("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], { cwd, env });

beforeAll(async () => {
  const files = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: checkout });
  for (const file of files.split("\0").filter((name) => name && existsSync(join(checkout, name)))) {
    cpSync(join(checkout, file), join(repository, file));
  }
  const git = (...args) =>
    run("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...args], { cwd: repository });
  await git("init", "--quiet");
  await git("add", ".");
  await git("commit", "--quiet", "--message", "Snapshot");
});

const sources = {
  "npm pack": async () => {
    const destination = folder({});
    // The install from Git shows that the build can fetch its own packages.
    symlinkSync(join(checkout, "node_modules"), join(repository, "node_modules"));
    const printed = await npm(["pack", "--pack-destination", destination], repository);
    return join(destination, printed.trim().split("\n").at(-1));
  },
  "a git URL": async () => `git+file://${repository}`,
};

test.concurrent.each(Object.keys(sources))(
  "installed from %s, the CLI runs a task and has the chart",
  { timeout: 900_000 },
  async (source) => {
    const prefix = folder({});
    const slug = source.replaceAll(" ", "_").toLowerCase();
    const cwd = folder({
      "a.airplane.ts": `import airplane from "airplane";
      export default airplane.task({ slug: "${slug}", parameters: { n: { type: "integer", validate: "params.n < 0" } } }, async ({ n }) => n * 2);`,
    });
    await npm(["install", "--global", "--install-links", "--prefix", prefix, await sources[source]()], cwd);

    const options = { cwd, env: { KUBECONFIG: kubeconfig, PATH: `${prefix}/bin:${process.env.PATH}` } };
    await run("airstrip", ["deploy", ".", "-n", namespace.name], options);
    const plugin = ["airstrip", "run", slug, "-p", "n=21", "-n", namespace.name];
    expect(await run(join(checkout, ".cluster/bin/kubectl"), plugin, options)).toBe("42\n");
    expect(await run("airstrip", ["run", "--local", "a.airplane.ts", "-p", "n=4"], options)).toBe("8\n");

    const chart = (await run("airstrip", ["chart"], options)).trim();
    expect(chart).toContain("/node_modules/airstrip/");
    expect(await helm(["template", "airstrip", chart, "--set", "image.repository=localhost/airstrip"])).toContain(
      "name: taskruns.airstrip.dev",
    );
  },
);
