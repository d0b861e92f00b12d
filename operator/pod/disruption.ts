// What tells Karpenter and the Cluster Autoscaler whether they may evict a pod to save its node.
const SAFE_TO_EVICT = "cluster-autoscaler.kubernetes.io/safe-to-evict";

const WITH_RUN = { "karpenter.sh/do-not-disrupt": "true", [SAFE_TO_EVICT]: "false" };
/** Without it, the Cluster Autoscaler keeps the node of any pod whose owner is of a kind that it does not know. */
const IDLE = { [SAFE_TO_EVICT]: "true" };

interface Template {
  metadata?: { annotations?: object };
}

/** The annotations for a pod, less those that one of its templates sets. */
export function disruptionAnnotations(hasRun: boolean, ...templates: (Template | undefined)[]): Record<string, string> {
  const isChosen = (name: string): boolean => templates.some((one) => name in (one?.metadata?.annotations ?? {}));
  return Object.fromEntries(Object.entries(hasRun ? WITH_RUN : IDLE).filter(([name]) => !isChosen(name)));
}
