// From nothing to a task's output: a cluster, the image, the chart and an example.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { clusterUp } from "../test/harness/cluster/current.ts";
import { airstrip, kubectl } from "../test/harness/commands.ts";
import { deploy } from "../test/harness/deploy.ts";
import { checkout, USAGE_HINT } from "../test/harness/paths.ts";
import { exitBrieflyIfUnsupported } from "../test/harness/unsupported.ts";

const example = "examples/greet.yaml";
const run = "greet-ada";

async function show(...args: string[]): Promise<void> {
  console.log(`\n$ kubectl ${args.join(" ")}`);
  process.stdout.write(await kubectl(args));
}

exitBrieflyIfUnsupported();
await clusterUp();
await deploy();
// A finished run stays as it is when applied again, so one from an earlier demo has to go.
await kubectl(["delete", "arun", run, "--ignore-not-found"]);

console.log(
  `\n$ cat ${example}\n${(await readFile(join(checkout, example), "utf8")).replaceAll(/^#.*\n/gm, "").trim()}`,
);
await show("apply", "-f", example);
await show("wait", `arun/${run}`, "--for=condition=Ready", "--timeout=2m");
await show("get", "arun", run);

const output = await airstrip(["output", run]);
console.log(`\n$ airstrip output ${run}\n${(output.stdout + output.stderr).trim()}`);

const name = 'Zoë "Z" Ångström \\o/';
const again = await airstrip(["run", "greet", "-p", `name=${name}`, "--quiet", "--output", "json"]);
console.log(`\n$ airstrip run greet -p 'name=${name}'\n${(again.stdout + again.stderr).trim()}`);
process.exitCode = Number(output.code !== 0 || again.code !== 0);

console.log(`\nThe cluster is still running, until \`npm run cluster:down\`. To use it:\n  ${USAGE_HINT}`);
console.log(
  "\nTo run the task from a form in your browser:\n  node dist/airstrip.js ui --kubeconfig .cluster/kubeconfig",
);
