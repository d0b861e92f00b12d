// Which proxy a request goes through, by the variables that curl and Go read.
import { BlockList, isIP } from "node:net";

/** The variable that applies to a URL, and the proxy's URL from it, which is unchecked and may hold a password. */
export function proxySetting(target: URL, env: NodeJS.ProcessEnv): { variable: string; url: string } | undefined {
  const read = (name: string): string => (env[name.toLowerCase()] || env[name] || "").trim();
  const variable = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const given = read(variable);
  const exempt = read("NO_PROXY").split(/[\s,]+/);
  if (!given || exempt.some((entry) => covers(entry, target))) return undefined;
  return { variable, url: given.includes("://") ? given : `http://${given}` };
}

/** Go's programs, kubectl among them, reach these directly whatever the variables say. */
export function isLoopback(target: URL): boolean {
  return target.hostname === "localhost" || ["127.0.0.0/8", "::1"].some((range) => covers(range, target));
}

/** An entry is `*`, a domain with its subdomains, an address or a CIDR range. All but a range may have a port. */
function covers(entry: string, target: URL): boolean {
  if (entry === "*") return true;
  const [, named = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (target.port || (target.protocol === "https:" ? "443" : "80"))) return false;
  const [name, host] = [bare(named).replace(/^\*?\./, ""), bare(target.hostname)];
  if (isIP(host)) return inRange(name, host);
  return name !== "" && (host === name || host.endsWith(`.${name}`));
}

function bare(host: string): string {
  return host.toLowerCase().replace(/^\[|\]$|\.$/g, "");
}

function inRange(range: string, address: string): boolean {
  const [family, width] = isIP(address) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const [, network = "", bits = width] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(address, family);
}
