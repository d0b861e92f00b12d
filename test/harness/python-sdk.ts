import { join } from "node:path";
import { cachedFolder } from "./cached-folder.ts";
import { ensurePackages } from "./packages.ts";
import { attempt, run } from "./process.ts";

const VERSION = "0.3.48";

/** The variables with which the `python3` in `folder`, or else this machine's, finds Airplane's SDK. */
export function withPythonSdk(folder = ""): Promise<{ PYTHONPATH: string }> {
  return withPythonPackages([`airplanesdk==${VERSION}`], folder);
}

export async function withPythonPackages(requirements: string[], folder = ""): Promise<{ PYTHONPATH: string }> {
  const python = join(folder, "python3");
  const pip = await attempt(python, ["-m", "pip", "--version"]).catch(() => undefined);
  if (pip?.code !== 0) await ensurePackages("python3-pip");
  const tag = (await run(python, ["-c", "import sys; print(sys.implementation.cache_tag)"])).trim();
  const PYTHONPATH = await cachedFolder(`${requirements.join("-").replaceAll("==", "-")}-${tag}`, (draft) =>
    run(python, ["-m", "pip", "install", "--quiet", "--target", draft, ...requirements]),
  );
  return { PYTHONPATH };
}
