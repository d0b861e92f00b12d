import { randomBytes } from "node:crypto";
import type { Settings } from "../api/settings.ts";
import type { Keys } from "../kube/keys.ts";
import { keyOf, type Name } from "../kube/resources.ts";
import type { ContainerPlan } from "../task/plan.ts";
import { type LaunchOptions, withLauncher } from "./launcher/wrap.ts";

/** Where launchers call the server. */
export const PODS_PATH = "/pods/v1";

/** Good for one pod's own routes, for as long as that pod exists. No other pod ever has its name. */
export function podTokens(keys: Keys, pod: Name): string[] {
  return keys.proofs("pod", keyOf(pod));
}

/** The plan with its launcher, if it asks for one, and the nonce that the launcher will close with. */
export async function launchPlan(
  { keys, settings: { server, limits } }: { keys: Keys; settings: Settings },
  plan: ContainerPlan,
  pod: Name,
  waiting: Pick<LaunchOptions, "warm" | "runs"> = {},
): Promise<{ plan: ContainerPlan; nonce?: string }> {
  if (!plan.launch) return { plan };
  const nonce = randomBytes(16).toString("hex");
  const delivery = {
    url: `${server.internalUrl}${PODS_PATH}/${keyOf(pod)}`,
    token: podTokens(keys, pod)[0] ?? "",
    rotationBytes: limits.logRotationBytes,
    seconds: limits.deliverySeconds,
  };
  return { plan: await withLauncher(plan, { nonce, delivery, ...waiting, commandBytes: limits.commandBytes }), nonce };
}
