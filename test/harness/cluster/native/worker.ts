// A further node's main program. It runs in namespaces of its own, in its own folder, once it has been given a link.
import { eventually } from "../../eventually.ts";
import { run } from "../../process.ts";
import { foundation, nodeAddress, nodeAt, nodePrograms } from "./configuration.ts";
import { ip, isolate } from "./isolation.ts";
import { supervise } from "./supervise.ts";

const node = nodeAt(Number(process.argv[2]));
isolate();
await eventually(() => run("ip", ["link", "show", "eth0"]));
ip("link set lo up");
ip(`address add ${node.address}/24 dev eth0`);
ip("link set eth0 up");
ip(`route add default via ${nodeAddress}`);
for (const [name, command] of Object.entries({ containerd: foundation.containerd, ...nodePrograms(node) }))
  supervise(name, command);
