import type { V1Container, V1EnvVar } from "@kubernetes/client-node";
import type { ContainerPlan, Value } from "../task/plan.ts";

/** The key in an attempt's Secret that lists the texts to mask in its log. */
export const MASK_KEY = "mask.json";

/** The key in a claimed pod's Secret that holds what its launcher is waiting for. */
export const JOB_KEY = "job";

export interface PassedValues {
  container: Pick<V1Container, "command" | "args" | "env">;
  /** The data of the attempt's Secret. Empty when it needs none. */
  secretData: Record<string, string>;
}

/** Puts plain values in the pod's spec, byte for byte, and secret ones in a Secret that the spec only points to. */
export function passValues(plan: ContainerPlan, secretName: string): PassedValues {
  const secretData: Record<string, string> = {};
  const env: V1EnvVar[] = [];
  const keep = (key: string, text: string): void => void (secretData[key] = Buffer.from(text).toString("base64"));
  const byReference = (name: string, text: string): void => {
    const key = `value-${env.length}`;
    keep(key, text);
    env.push({ name, valueFrom: { secretKeyRef: { name: secretName, key } } });
  };
  const word = ({ text, secret }: Value): string => {
    if (!secret) return literal(text);
    const name = `AIRSTRIP_ARG_${env.length}`;
    byReference(name, text);
    return `$(${name})`;
  };

  for (const [name, { text, secret }] of plan.env) {
    if (secret) byReference(name, text);
    else env.push({ name, value: literal(text) });
  }
  const container = { command: plan.command?.map(word), args: plan.args?.map(word), env };
  if (plan.secrets.length > 0) keep(MASK_KEY, JSON.stringify(plan.secrets));
  return { container, secretData };
}

/** The kubelet expands `$(NAME)`, and turns `$$` into `$`. */
function literal(text: string): string {
  return text.replaceAll("$", () => "$$");
}
