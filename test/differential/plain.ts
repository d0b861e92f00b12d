// The judge: a program under the plain interpreter, with nothing of ours in the way.
import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { runToEnd, writeFiles } from "./process.ts";

const NODE_DRIVER = `const fs = require("node:fs"), beside = (name) => __dirname + "/" + name;
import(process.cwd() + "/" + process.argv.pop()).then(async (module) => {
  const result = await module.default(JSON.parse(fs.readFileSync(beside("params"), "utf8")));
  if (result !== undefined) fs.writeFileSync(beside("result"), process.env.NO_FORM ?? JSON.stringify(result));
});`;

const PYTHON_DRIVER = `import importlib, json, os, sys, types
if __name__ == "__main__":
    here, path = os.path.dirname(__file__), os.path.abspath(sys.argv.pop())
    sys.path[0] = os.path.dirname(path)
    with open(here + "/params") as file:
        params = json.load(file)
    result = importlib.import_module(os.path.basename(path)[:-3]).main(params)
    if isinstance(result, types.CoroutineType):
        result = importlib.import_module("asyncio").run(result)
    if result is not None:
        with open(here + "/result", "w") as file:
            file.write(os.environ.get("NO_FORM") or json.dumps(result, separators=(",", ":"), ensure_ascii=False))`;

function entrypointOf({ kind, entrypoint, files }, source) {
  if (files) return entrypoint;
  // Python cannot import a name with a dot in it.
  if (kind === "python") return "task.py";
  return entrypoint ?? (kind === "shell" ? "task.sh" : source.includes("module.exports") ? "task.cjs" : "task.mjs");
}

function commandOf(kind, entrypoint, text) {
  if (kind === "shell") return text.startsWith("#!") ? [`./${entrypoint}`] : ["bash", `./${entrypoint}`];
  if (kind === "python") return ["python3", "../driver.py", entrypoint];
  return ["node", ...(entrypoint.endsWith(".ts") ? ["--import", "tsx"] : []), "../driver.cjs", entrypoint];
}

function variablesOf({ kind, params, envVars, returns, parallel }) {
  const { username, homedir } = userInfo();
  const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));
  const fromParams = Object.entries(params).map(([slug, value]) => [`PARAM_${slug.toUpperCase()}`, asText(value)]);
  return {
    // What a login has, and the usual setting for Python in a container.
    ...{ LANG: "C.UTF-8", USER: username, LOGNAME: username, HOME: homedir, PYTHONUNBUFFERED: "1" },
    ...(kind === "shell" && Object.fromEntries(fromParams)),
    ...(parallel && { WORKERS: "1" }),
    NO_FORM: returns,
    ...envVars,
  };
}

export async function runPlain(program, { folder, env, aborted }) {
  const { kind, signal } = program;
  const source = program.like ?? program.source;
  const entrypoint = entrypointOf(program, source);
  const code = { ...program.files, ...(source && { [entrypoint]: source }) };
  const files = {
    ...Object.fromEntries(Object.entries(code).map(([path, text]) => [`code/${path}`, text])),
    "driver.cjs": NODE_DRIVER,
    "driver.py": PYTHON_DRIVER,
    params: JSON.stringify(program.params),
  };
  writeFiles(
    folder,
    Object.entries(files).map(([path, data]) => [path, { data, executable: data.startsWith("#!") }]),
  );
  const ended = await runToEnd(commandOf(kind, entrypoint, code[entrypoint]), {
    ...{ folder, aborted, signal, toGroup: true },
    cwd: join(folder, "code"),
    env: { ...env, ...variablesOf(program) },
    streams: program.streams ?? (kind === "shell" ? "pipes" : "files"),
  });
  const result = join(folder, "result");
  return { ...ended, result: existsSync(result) ? readFileSync(result) : undefined };
}
