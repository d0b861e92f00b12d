import { proxySetting } from "../../kube/proxy.ts";
import { Failure } from "../failure.ts";

export function proxyFor(target: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const setting = proxySetting(target, env);
  if (!setting || isOperator(target, env)) return undefined;
  const { variable, url } = setting;
  // The value may hold a password, so it is not shown.
  if (!/^https?:/i.test(url) || !URL.canParse(url))
    throw new Failure(`${variable} is not the URL of an HTTP proxy; write it like http://proxy.example.com:3128`);
  return new URL(url);
}

/** The credentials in a proxy's URL, as a header. */
export function proxyAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const pair = [username, password].map(bytesIn).join(":");
  return { "Proxy-Authorization": `Basic ${btoa(pair)}` };
}

/** One character for each byte. A % that begins no escape stands for itself. */
function bytesIn(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** A proxy outside the cluster could not reach the operator's Service. */
function isOperator({ host }: URL, { AIRPLANE_API_HOST: operator = "" }: NodeJS.ProcessEnv): boolean {
  return URL.canParse(operator) && new URL(operator).host === host;
}
