import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ensurePackages } from "../harness/packages.ts";
import { cache, checkout } from "../harness/paths.ts";
import { findProgram, run } from "../harness/process.ts";
import { withPythonSdk } from "../harness/python-sdk.ts";
import { shippedNode, shippedPython } from "../harness/runtimes.ts";
import { disagreements } from "./compare.ts";
import { runLaunched } from "./launched.ts";
import { runPlain } from "./plain.ts";

/**
 * `shipped` has the Dockerfile's Node and Python, and Debian's tools. `other` has the machine's Node and Python, and for
 * a shell task BusyBox with bash and jq, as an Alpine image might.
 */
const isFull = Boolean(process.env.AIRSTRIP_FULL_MATRIX);
const SETTINGS = [
  ["cold", "shipped"],
  ["warm", "other"],
  ["reused", "shipped"],
  ["cold", "other"],
  ["warm", "shipped"],
  ["reused", "other"],
].slice(0, isFull ? 6 : 3);

async function busyboxIn(folder) {
  mkdirSync(folder);
  const applets = (await run("busybox", ["--list"])).trim().split("\n");
  for (const name of applets) symlinkSync(findProgram("busybox"), join(folder, name));
  for (const name of ["bash", "jq"]) symlinkSync(findProgram(name), join(folder, name));
  return folder;
}

/** A test for each program in each setting. Returns the kinds of which a reused launcher then served a second run. */
export function testPrograms(programs) {
  // Not in /tmp, which a reused launcher has to itself.
  mkdirSync(cache, { recursive: true });
  const scratch = mkdtempSync(join(cache, "differential-"));
  // A reused launcher may not see the checkout, so it has the packages mounted here.
  const contained = join(scratch, "contained");
  let variables;
  const ranTwice = new Set();
  afterAll(() => rmSync(scratch, { recursive: true, force: true }));
  beforeAll(async () => {
    await ensurePackages("busybox-static", "mawk", "jq", "curl");
    // Where the Node image has the SDK and esbuild: above every folder that code runs in.
    symlinkSync(join(checkout, "node_modules"), join(scratch, "node_modules"));
    mkdirSync(join(contained, "node_modules"), { recursive: true });
    const { PATH } = process.env;
    const [node, python] = [await shippedNode(), await shippedPython()];
    variables = {
      shipped: {
        shell: { PATH },
        node: { PATH: `${node}:${PATH}` },
        python: { PATH: `${python}:${PATH}`, ...(await withPythonSdk(python)) },
      },
      other: {
        shell: { PATH: await busyboxIn(join(scratch, "busybox")) },
        node: { PATH },
        python: { PATH, ...(await withPythonSdk()) },
      },
    };
  });

  const place = (kind, tools, parent = scratch) => {
    const folder = mkdtempSync(join(parent, "run-"));
    const TMPDIR = join(folder, "tmp");
    mkdirSync(TMPDIR);
    // Programs that empty TMPDIR use its second name, so that no fault can point them at the machine's.
    return { folder, env: { ...variables[tools][kind], TMPDIR, SAME_AS_TMPDIR: TMPDIR } };
  };

  // unshare passes no signal on, and a signal retires the pod.
  const reusable = programs.filter(({ signal }, index) => !signal && (isFull || index % 3 === 0));

  describe.concurrent.for(SETTINGS)("%s, on the %s tools", ([start, tools]) => {
    for (const program of start === "reused" ? reusable : programs) {
      test(`${program.kind}: ${program.name}`, async ({ signal: aborted }) => {
        const cwd = start === "reused" ? contained : scratch;
        const [plain, launched] = await Promise.all([
          runPlain(program, { ...place(program.kind, tools), aborted }),
          runLaunched(program, { ...place(program.kind, tools, cwd), aborted, cwd, start }),
        ]);
        const nulBecomes = program.kind === "shell" ? { shipped: "", other: "\n" }[tools] : undefined;
        const found = launched.flatMap((run) => disagreements({ ...program, nulBecomes }, plain, run));
        if (launched.length > 1) ranTwice.add(program.kind);
        expect(found, `${found.join("\n")}\nSOURCE\n${program.source ?? program.entrypoint}\n`).toEqual([]);
      });
    }
  });
  return ranTwice;
}
