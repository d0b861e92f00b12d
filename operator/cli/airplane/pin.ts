// Resolves a Python task's requirements now, so that its version means the same packages for as long as it is used.
import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { accept, refuse, type Result } from "../../params/result.ts";
import { entrypointOf, filesOf, type TaskFile, unpack } from "../../task/files.ts";
import {
  blockOf,
  installs,
  PINNED_FILE,
  type PythonSpec,
  REQUIREMENTS_FILE,
  SOURCE_FILE,
} from "../../task/kinds/python.ts";
import { writeFiles } from "../local/write-files.ts";
import { packFile } from "./pack.ts";

/** As the Dockerfile has them. */
export const DEFAULT_IMAGE = { python: "3.13", sdk: "0.3.48" };
const RESOLVE_SECONDS = 120;

const INDEX_OPTION = /^(-i|--index-url|--extra-index-url|--trusted-host|--only-binary|--no-binary|--pre)\b/;
/** A path, a URL or a folder of wheels, which has no version to pin or no hash. */
const NOT_FROM_INDEX =
  /^(-e|--editable|-f|--find-links|--no-index)\b|^[./]|^[\w+]+:\/\/|^[^;#]*( @ |@\w+[+:])|\.(whl|tar\.gz|zip)$/;

/** Tasks of one project mostly have the same requirements. */
const resolved = new Map<string, Promise<Result<string>>>();

/** The same fields with the pinned list among the files, or why there can be none. */
export async function withPins(spec: PythonSpec): Promise<Result<PythonSpec>> {
  const files = unpack(filesOf(spec, SOURCE_FILE));
  const lists = new Map([...files].filter(([path]) => /(requirements|constraints)[\w/-]*\.txt$/.test(path)));
  const [own, all] = [linesOf(lists.get(REQUIREMENTS_FILE)), [...lists.values()].flatMap(linesOf)];
  const block = blockOf(spec);
  const wanted = [...own, ...((block.ok && block.value?.dependencies) || [])].filter((line) => !isInImage(line, spec));
  const isSettled = files.has(PINNED_FILE) || all.some((line) => line.includes("--hash")) || spec.envVars?.PIP_NO_INDEX;
  if (!installs(spec) || wanted.length === 0 || isSettled) return accept(spec);
  const local = [...wanted, ...all].find((line) => NOT_FROM_INDEX.test(line));
  if (local) return refuse(`${local.replace(/\/\/[^/]*@/, "//")} is not from an index`);
  const indexes = indexesOf(spec);
  if (!indexes.ok) return indexes;

  lists.set(REQUIREMENTS_FILE, { data: Buffer.from(wanted.join("\n")), executable: false });
  const python = spec.image === undefined ? DEFAULT_IMAGE.python : (/python:(3\.\d+)/.exec(spec.image)?.[1] ?? "3.9");
  const key = JSON.stringify([python, indexes.value, [...lists]]);
  const resolving = resolved.get(key) ?? compile(lists, python, indexes.value);
  resolved.set(key, resolving);
  const pins = await resolving;
  if (!pins.ok) return pins;
  const { source, ...rest } = spec;
  const entrypoint = entrypointOf(spec, SOURCE_FILE);
  const text = [...all.filter((line) => INDEX_OPTION.test(line)), pins.value].join("\n");
  return accept({
    ...rest,
    entrypoint,
    files: { ...(source === undefined ? spec.files : { [entrypoint]: source }), [PINNED_FILE]: packFile(text) },
  });
}

function linesOf(file: TaskFile | undefined): string[] {
  const lines =
    file?.data
      .toString()
      .replaceAll(/\\\r?\n/g, " ")
      .split("\n") ?? [];
  return lines.map((line) => line.replace(/(^|\s)#.*/, "").trim()).filter(Boolean);
}

/** Pinning the SDK would pin its own dependencies too, and every pod would fetch what it has. */
function isInImage(line: string, { image }: PythonSpec): boolean {
  const bare = line.replaceAll(" ", "").toLowerCase();
  return (
    image === undefined && (/^airplanesdk([>~]=[\d.]+)?$/.test(bare) || bare === `airplanesdk==${DEFAULT_IMAGE.sdk}`)
  );
}

/** A private name must never be looked up on another index than the task's own. */
function indexesOf({ envVars = {} }: PythonSpec): Result<Record<string, string>> {
  const found: Record<string, string> = {};
  for (const [pip, uv] of Object.entries({ PIP_INDEX_URL: "UV_DEFAULT_INDEX", PIP_EXTRA_INDEX_URL: "UV_INDEX" })) {
    const given = envVars[pip];
    const text = typeof given === "object" ? ("value" in given ? given.value : undefined) : given;
    const url = process.env[pip] || (text?.includes("{{") ? undefined : text);
    if (url) found[uv] = url;
    else if (given !== undefined) return refuse(`only the cluster knows the task's ${pip}; set that variable here too`);
  }
  return accept(found);
}

async function compile(
  lists: Map<string, TaskFile>,
  python: string,
  indexes: Record<string, string>,
): Promise<Result<string>> {
  const cwd = await mkdtemp(join(tmpdir(), "airstrip-"));
  const flags =
    "--quiet --generate-hashes --universal --no-header --no-annotate --color=never --index-strategy=unsafe-best-match";
  const args = ["pip", "compile", ...flags.split(" "), `--python-version=${python}`, REQUIREMENTS_FILE];
  const env = { UV_SYSTEM_CERTS: "1", UV_PYTHON_DOWNLOADS: "never", ...process.env, ...indexes };
  try {
    await writeFiles(cwd, lists);
    return await new Promise((done) => {
      execFile(
        "uv",
        args,
        { cwd, env, timeout: RESOLVE_SECONDS * 1000, maxBuffer: 2 ** 24 },
        (error, stdout, stderr) => {
          if (!error) done(accept(stdout));
          else if (error.code === "ENOENT") done(refuse("that takes uv; pip install uv"));
          else
            done(
              refuse(
                error.killed
                  ? `uv took over ${RESOLVE_SECONDS} s`
                  : stderr.replaceAll(/\s+/g, " ").trim().slice(0, 500),
              ),
            );
        },
      );
    });
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
