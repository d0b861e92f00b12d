// What `deploy` tells an author of their code: whatever worked in Airplane, and will not work here as it is.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import type { Findings } from "../files/findings.ts";
import type { ImportOptions } from "./definition.ts";
import type { Gatherer } from "./gather.ts";
import { DOCKERFILES, otherImage } from "./project.ts";

const HOOKS = ["airplane_preinstall.sh", "airplane_postinstall.sh"];

const UNSERVED = [
  {
    call: /\bemail\.message(?=\s*\()/,
    remedy: "send it by SMTP from the code, or by your provider's API with a rest resource",
  },
  {
    call: /\bmongodb\.(find|insert|update|delete|aggregate|count|distinct)\w*(?=\s*(<[^()]*>)?\()/,
    remedy: "use MongoDB's own driver, with its URL in a config variable",
  },
  {
    call: /\bauth\.id_?[tT]oken(?=\s*\()/,
    remedy: "give the pod a service account with a cloud identity, in podTemplate",
  },
];

export function environmentOf({ env, namespace }: ImportOptions): string {
  return env ?? (process.env.AIRPLANE_ENV_SLUG || namespace) ?? "default";
}

/** `sources` are the project's own files that the task runs, by their paths from here. */
export function remarkOnCode(sources: Map<string, string>, findings: Findings, options: ImportOptions): void {
  const environment = environmentOf(options);
  const { env, namespace = environment } = options;
  for (const [file, text] of sources) {
    const usesSdk = /["']airplane["']|^\s*(import|from)\s+airplane\b/m.test(text);
    // Code that names the environment that it gets was written with that one in mind.
    const isExpected = env === undefined && new RegExp(`["']${environment.replaceAll(/\W/g, ".")}["']`).test(text);
    let readsEnvironment = false;
    for (const [index, line] of text.split("\n").entries()) {
      if (/^\s*(#|\/\/|\/?\*)/.test(line)) continue;
      const warn = (message: string): void => findings.add("warning", `${file}:${index + 1}`, message);
      for (const { call, remedy } of usesSdk ? UNSERVED : []) {
        const [name] = call.exec(line) ?? [];
        if (name) warn(`airplane.${name} is not served here, so the run will fail at it; ${remedy}`);
      }
      const [variable] = /AIRPLANE_ENV_(SLUG|NAME|ID)\b/.exec(line) ?? [];
      if (!variable || readsEnvironment) continue;
      readsEnvironment = true;
      if (environment !== namespace)
        warn(`${variable} is "${environment}" for the definition, but the namespace, "${namespace}", in a run`);
      else if (env === undefined && !isExpected)
        warn(`${variable} is "${environment}", the namespace; if the definition expects another name, pass --env NAME`);
    }
  }
}

export function remarksOnFiles({ leftOut, files }: Gatherer, entrypoint: string): string[] {
  const found = [...leftOut].map(
    (name) =>
      `${name} is not carried over, since it is hidden or outside the project; an airplane.yaml marks the project's root`,
  );
  const code = files.get(entrypoint)?.data;
  if (code && !isUtf8(code)) found.push(`${entrypoint} is not UTF-8, so it is carried byte for byte; save it as UTF-8`);
  return found;
}

/** For a task that will run in the default image, whatever Airplane built for it from these folders. */
export function remarksOnBuild(kind: string, folders: string[]): string[] {
  const present = (names: string[]): string[] =>
    [...new Set(folders)]
      .flatMap((folder) => names.map((name) => join(folder, name)))
      .filter((file) => existsSync(file))
      .map((file) => relative(".", file));
  return kind === "shell"
    ? present(DOCKERFILES)
        .slice(0, 1)
        .map((file) => `${file} is not built; build it yourself, and ${otherImage(kind)}`)
    : present(HOOKS).map((file) => `${file} is not run; run it in an image of your own, and ${otherImage(kind)}`);
}
