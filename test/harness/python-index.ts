// A package index with real wheels, which stands in for PyPI or for a company's own.
import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cached-folder.ts";
import { type MockApi, startApi } from "./mock-api.ts";
import { checkout } from "./paths.ts";
import { run } from "./process.ts";
import { withPythonPackages } from "./python-sdk.ts";

/** cowsay has a command, and python-dateutil needs six. */
const WHEELS = ["cowsay==6.1", "python-dateutil==2.9.0.post0", "six==1.16.0", "six==1.17.0"];

export interface PythonIndex extends MockApi {
  /** The names of wheels that it does not have yet. */
  withheld: Set<string>;
}

export async function startIndex(options: { inCluster?: boolean } = {}): Promise<PythonIndex> {
  const folder = await cachedFolder(`wheels-${WHEELS.join("-").replaceAll("==", "-")}`, async (draft) => {
    for (const wheel of WHEELS)
      await run("python3", ["-m", "pip", "download", "--quiet", "--no-deps", "--dest", draft, wheel]);
  });
  const wheels = new Map<string, Buffer>();
  for (const name of await readdir(folder)) wheels.set(name, await readFile(join(folder, name)));
  const withheld = new Set<string>();
  const api = await startApi((response, { url }) => {
    const [, kind, name = ""] = url.split("/");
    if (kind === "wheels" && wheels.has(name)) return response.end(wheels.get(name));
    const links = [...wheels]
      .filter(([file]) => file.startsWith(`${name.replaceAll("-", "_")}-`) && !withheld.has(file))
      .map(
        ([file, data]) =>
          `<a href="/wheels/${file}#sha256=${createHash("sha256").update(data).digest("hex")}">${file}</a>`,
      );
    return response
      .writeHead(links.length > 0 ? 200 : 404, { "content-type": "text/html" })
      .end(`<!DOCTYPE html>${links.join("")}`);
  }, options);
  return { ...api, url: `${api.url}/simple`, withheld };
}

/** A folder with the uv that the Dockerfile ships. */
export async function uvFolder(): Promise<string> {
  const [wanted = ""] = /uv==[\d.]+/.exec(await readFile(join(checkout, "Dockerfile"), "utf8")) ?? [];
  return join((await withPythonPackages([wanted])).PYTHONPATH, "bin");
}
