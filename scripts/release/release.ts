import { join } from "node:path";
import { isLoopback } from "../../operator/kube/proxy.ts";
import manifest from "../../package.json" with { type: "json" };
import { checkout } from "../../test/harness/paths.ts";
import { attempt, findProgram, type Result } from "../../test/harness/process.ts";

/** Has what a release made: the chart, the SBOMs and the package. */
export const OUT = join(checkout, ".release");

export interface ReleaseOptions {
  repository: string;
  platform: string;
  engine: string;
  buildArg: string[];
  install?: boolean;
  sign?: boolean;
  npm?: string;
  tag?: string;
  dryRun?: boolean;
}

/** What each step needs to know, and the one place where commands are run. */
export class Release {
  readonly version = manifest.version;
  readonly repository: string;
  /** A registry on this machine has no certificate. */
  readonly isPlainHttp: boolean;

  /** It refuses now whatever would otherwise fail after something has been published. */
  constructor(readonly options: ReleaseOptions) {
    const { engine, sign, tag, dryRun } = options;
    // GitHub keeps the capitals in an owner's name, and registries allow none.
    this.repository = options.repository.toLowerCase();
    const host = /^([\w.-]+(?::\d+)?)(?:\/[\w.-]+)+$/.exec(this.repository)?.[1];
    if (!host || !/[.:]|^localhost$/.test(host))
      throw new Error("--repository needs a host and a path, and no tag, as in registry.example.com/team/airstrip");
    this.isPlainHttp = isLoopback(new URL(`http://${host}`));
    if (tag !== undefined && tag !== `v${this.version}`)
      throw new Error(`the tag is ${tag}, but package.json has the version ${this.version}; make them agree`);
    const missing = [engine, "helm", ...(sign ? ["cosign", "syft"] : [])].filter((name) => !findProgram(name));
    if (missing.length > 0 && !dryRun) throw new Error(`install ${missing.join(", ")} first`);
  }

  /** `isQuiet` is for a command whose output is a file's content. */
  async run([program = "", ...args]: string[], isQuiet = false): Promise<Result> {
    console.log(`$ ${[program, ...args].join(" ")}`);
    if (this.options.dryRun) return { code: 0, stdout: "", stderr: "" };
    const result = await attempt(program, args, { cwd: checkout, show: !isQuiet });
    if (result.code !== 0) throw new Error(`${program} ${args[0]} failed${isQuiet ? `: ${result.stderr}` : ""}`);
    return result;
  }

  /** The digest in what a push wrote or printed. */
  async digestFrom(read: () => string | undefined | Promise<string | undefined>): Promise<string> {
    if (this.options.dryRun) return "sha256:DIGEST";
    const digest = /sha256:[0-9a-f]{64}/.exec((await read()) ?? "")?.[0];
    if (!digest) throw new Error("the push gave no digest");
    return digest;
  }
}
