// The manual's commands as they are written, and what a newcomer tries next.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { BUSYBOX, checkout, kubeconfig, kubectl, useNamespace } from "../../harness/index.ts";
import { target } from "../../harness/paths.ts";
import { attempt } from "../../harness/process.ts";
import { startIndex } from "../../harness/python-index.ts";
import { folder } from "../../fixtures/folder.ts";
import { manifest } from "../../fixtures/runbook-specs.ts";

const [tutorial, readme, ns] = ["tutorial", "readme", "first-hour"].map((name) => useNamespace(name));
const blocksOf = (page) =>
  [...readFileSync(join(checkout, page), "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({
    language,
    text,
  }));

/** A terminal whose kubectl and airstrip are at home in the namespace. */
async function terminalIn({ name }, cwd = folder({})) {
  const tools = folder({});
  const KUBECONFIG = join(tools, "config");
  writeFileSync(KUBECONFIG, await kubectl(["config", "view", "--flatten", "--minify", `--kubeconfig=${kubeconfig}`]), {
    mode: 0o600,
  });
  await kubectl(["config", "set-context", "--current", `--namespace=${name}`], { env: { KUBECONFIG } });
  writeFileSync(join(tools, "airstrip"), `#!/bin/sh\nexec '${process.execPath}' '${checkout}/dist/airstrip.js' "$@"`, {
    mode: 0o755,
  });
  const env = { KUBECONFIG, PATH: [tools, target.bin, process.env.PATH].join(":") };
  return (script) => attempt("bash", ["-e", "-c", script], { cwd, env });
}

test.concurrent("the tutorial works as it is written, and prints what it shows", { timeout: 600_000 }, async () => {
  const [type, blocks] = [await terminalIn(tutorial), blocksOf("docs/tutorial.md")];
  expect(blocks.filter(({ language }) => language === "text").length).toBeGreaterThan(4);
  let [printed, all] = ["", ""];
  for (const { language, text } of blocks) {
    if (language === "text") expect(printed).toContain(text);
    else {
      const { code, stdout, stderr } = await type(text);
      expect({ text, code, stderr }).toMatchObject({ code: 0, stderr: expect.not.stringContaining("warning") });
      printed = stdout;
      all += stdout;
    }
  }
  expect(all).toMatch(/Orders \(sheet\) = "upl\w+" \(orders\.csv\)/);
});

test.concurrent("the README's console lines work when they are pasted together", async () => {
  const lines = blocksOf("README.md")
    .find(({ language }) => language === "console")
    .text.trimEnd()
    .split("\n");
  const commands = lines.filter((line) => line.startsWith("$ ")).map((line) => line.slice(2));
  const { stdout } = await (await terminalIn(readme, checkout))(commands.join("\n"));
  expect(stdout.trimEnd().split("\n").at(-1)).toBe(lines.at(-1));
});

test.concurrent("the examples of the parameters page work together", async () => {
  const manifests = blocksOf("docs/parameters.md").filter(({ text }) => text.includes("apiVersion:"));
  await readme.kubectl(["apply", "-f", "-"], { input: manifests.map(({ text }) => text).join("---\n") });
  await readme.waitForPhase("release-1", "Succeeded");
});

describe.concurrent("deploy", () => {
  const deploy = (spec, name) =>
    ns.airstrip(["deploy", join(folder({ "a.yaml": stringify(manifest("Task", name, spec)) }), "a.yaml")]);

  test("makes the spec the file's, whoever set its fields and whatever its kind was", async () => {
    const first = {
      retries: 3,
      schedules: { yearly: { cron: "0 3 1 1 *" } },
      shell: { source: "true", envVars: { FORCE: "1" } },
    };
    await ns.kubectl(["apply", "-f", "-"], {
      input: stringify(manifest("Task", "purge", first, { labels: { team: "a" } })),
    });
    for (const [spec, said] of [
      [{ shell: { source: "true" } }, "configured"],
      [{ docker: { image: BUSYBOX } }, "configured"],
      [{ docker: { image: BUSYBOX } }, "unchanged"],
    ]) {
      expect((await deploy(spec, "purge")).stdout).toBe(`task/purge ${said}\n`);
      const task = parse(await ns.kubectl(["get", "atask", "purge", "-o", "yaml"]));
      expect([task.spec, task.metadata.labels]).toEqual([spec, { team: "a" }]);
    }
  });

  test("names the Secrets that a task will wait for", async () => {
    const node = {
      source: 'import a from "airplane"; export default () => a.slack.message("a", "b")',
      envVars: { A: { config: "KEY" } },
    };
    const { stderr } = await deploy({ node }, "needy");
    expect(stderr).toMatch(
      /^warning: the resource "team_slack" does not exist yet.*\nwarning: the config variable "KEY"/,
    );
  });
});

test.concurrent(
  "the default image installs a script's packages with uv, from the task's index, and not the SDK again",
  async ({ onTestFinished }) => {
    const index = await startIndex({ inCluster: true });
    onTestFinished(() => index.close());
    const source = `# /// script
# dependencies = ["airplanesdk", "cowsay"]
# ///
import subprocess
def main(): return subprocess.run("cowsay -t moo", shell=True).returncode`;
    await ns.start("packages", { taskSpec: { python: { source, envVars: { PIP_INDEX_URL: index.url } } } });
    expect((await ns.waitForPhase("packages", "Succeeded")).status.output).toBe(0);
    const asked = index.requests.filter(({ url }) => url.startsWith("/simple"));
    expect(asked.map(({ url, headers }) => [url, headers["user-agent"][0].slice(0, 3)])).toEqual([
      ["/simple/cowsay/", "uv/"],
    ]);
  },
);

test.concurrent("logs, output, rerun and describe take a runbook's run, and TASK@latest", async () => {
  const shell = { source: 'echo "at $PARAM_WHERE"; airstrip-output set where="$PARAM_WHERE"' };
  const parameters = [
    { slug: "where", name: "Place", type: "shorttext", options: [{ label: "Home", value: "a" }, "b"] },
  ];
  const blocks = ["one", "two"].map((slug) => ({ slug, task: { taskSpec: { shell } } }));
  await ns.objects.create(
    manifest("Runbook", "trip", {
      parameters,
      blocks,
      schedules: { yearly: { cron: "0 3 1 1 *", paramValues: { where: "a" } } },
    }),
  );
  const name = (await ns.airstrip(["run", "trip", "-p", "where=a", "-d"])).stdout.trim();
  expect((await ns.airstrip(["logs", "-f", name])).stdout).toBe("at a\nat a\n");
  expect((await ns.airstrip(["output", "trip@latest"])).stdout).toBe('{"where":"a"}\n');
  expect((await ns.airstrip(["describe", name])).stdout).toMatch(
    /Phase: +Succeeded[^]*Place \(where\) = "a" \(Home\)\nBlocks:\n {2}one: Succeeded/,
  );
  expect((await ns.airstrip(["rerun", name, "-q"])).stdout).toBe('{"where":"a"}\n');
  expect((await ns.airstrip(["describe", "trip"])).stdout).toMatch(
    /one of "a" \(Home\), "b"[^]*schedule yearly; 0 3 1 1 \* UTC; next 20/,
  );
});

test.concurrent("describe shows a run's attempts and cause, and run says first that a task is not ready", async () => {
  await ns.task("flop", { retries: 1, shell: { source: "exit 3" } });
  await ns.task("broken", { parameters: [{ slug: "a", type: "shorttext", regex: "(" }], shell: { source: "true" } });
  await ns.run("flop-1", { taskRef: { name: "flop" } });
  expect((await ns.airstrip(["describe", "flop@latest"])).stdout).toMatch(
    /Phase: +Failed \(Error\)\nCause: .*3[^]*Attempts:\n {2}1: pod .*\n {2}2: pod /,
  );
  expect((await ns.airstrip(["run", "broken"])).stderr).toMatch(
    /^airstrip: the task broken is not ready: parameters\[0\].regex/,
  );
  expect((await ns.airstrip(["describe", "nothing"])).stderr).toBe(
    `airstrip: there is no task, runbook or run "nothing" in the namespace "${ns.name}"\n`,
  );
  expect((await ns.airstrip(["logs", "broken@latest"])).stderr).toContain("there is no run of broken");
});
