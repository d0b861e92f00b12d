// The node's main program. It runs in the cluster's namespaces, in the state folder, and keeps each component running.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { eventually } from "../../eventually.ts";
import { run } from "../../process.ts";
import { relayInheritedPort } from "../relay.ts";
import { apiPort, dependents, foundation, nodeAddress } from "./configuration.ts";
import { ip, isolate } from "./isolation.ts";
import { supervise } from "./supervise.ts";

/** Keeps a hosts file for each Service, which dnsmasq serves as the cluster's DNS. */
function publishServiceNames(): void {
  const fields = "{.type} {.object.metadata.name}.{.object.metadata.namespace} {.object.spec.clusterIP}";
  const watch = "kubectl get services --all-namespaces --watch --output-watch-events".split(" ");
  mkdirSync("/run/services");
  supervise("service-names", [...watch, `--output=jsonpath=${fields}{"\\n"}`], (line) => {
    const [event, name, address = ""] = line.split(" ");
    if (event === "DELETED") rmSync(`/run/services/${name}`, { force: true });
    else if (isIP(address)) writeFileSync(`/run/services/${name}`, `${address} ${name}.svc.cluster.local\n`);
  });
}

isolate();
ip("link set lo up");
ip("link add node0 type bridge");
ip(`address add ${nodeAddress}/24 dev node0`);
ip("link set node0 up");
// Service addresses need some route to be translated on. This one leads nowhere.
ip("route add default dev node0");
relayInheritedPort("127.0.0.1", apiPort);
for (const [name, command] of Object.entries(foundation)) supervise(name, command);
await eventually(() => run("kubectl", ["get", "--raw", "/readyz"]), { interval: 500 });
publishServiceNames();
for (const [name, command] of Object.entries(dependents)) supervise(name, command);
