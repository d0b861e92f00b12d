// `up` starts the local cluster, `deploy` also installs this checkout on it, and `down` removes it.
import { clusterDown, clusterUp } from "../test/harness/cluster/current.ts";
import { deploy } from "../test/harness/deploy.ts";
import { USAGE_HINT } from "../test/harness/paths.ts";
import { exitBrieflyIfUnsupported } from "../test/harness/unsupported.ts";

exitBrieflyIfUnsupported();
const [action] = process.argv.slice(2);
if (action === "down") {
  await clusterDown();
} else if (action === "up" || action === "deploy") {
  await clusterUp();
  if (action === "deploy") await deploy();
  console.log(`The cluster is running. To use it:\n  ${USAGE_HINT}`);
} else {
  console.error("usage: cluster.ts up|deploy|down");
  process.exitCode = 2;
}
