/** Plain text for an argument or variable. A secret one must reach the pod by reference. */
export interface Value {
  text: string;
  secret: boolean;
  /** What it was made from, for messages: `params.name` or a field of the task. */
  origin?: string;
}

export type Runtime = "shell" | "node" | "python";

/** Asks for a launcher in place of a command. pod/launcher/wrap.ts gives it one. */
export interface Launch {
  runtime: Runtime;
  /** Among the task's files, or else an absolute path in the image. */
  entrypoint: string;
  function?: string;
  /** The entrypoint's text, when it is the only file and the pod has no volume. */
  source?: string;
  /** A file of Python packages to install first, and the lines of another. */
  requirements?: string;
  packages?: string;
  /** The versions of Python that the code asks for. */
  requiresPython?: string;
  /** Whether a script gets airstrip-output and airstrip-fetch on its PATH. */
  helpers?: boolean;
}

/** A run's one container, with nothing of Kubernetes in it. */
export interface ContainerPlan {
  image: string;
  /** True for one of Airstrip's own default images, false for an image that the task names. */
  ownImage: boolean;
  launch?: Launch;
  command?: Value[];
  args?: Value[];
  env: Map<string, Value>;
  workingDir?: string;
  /** Where to mount the task's files, read-only. */
  codePath?: string;
  /** Secret values, raw and transformed, to mask in stored logs. Longest first. */
  secrets: string[];
}

export function plain(text: string): Value {
  return { text, secret: false };
}

export interface Refusal {
  ok: false;
  reason: "InvalidParams" | "InvalidTask" | "TemplateError";
  message: string;
  /** The only fault is that something does not exist yet, so it is worth waiting. */
  missing?: true;
}

/** Thrown while checking or planning, and returned to the controller as a Refusal. */
export class Refused extends Error {
  readonly refusal: Refusal;

  constructor(reason: Refusal["reason"], message: string, missing = false) {
    super(message);
    this.refusal = { ok: false, reason, message, ...(missing && { missing }) };
  }
}
