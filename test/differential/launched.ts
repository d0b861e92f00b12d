// A program under our launcher, with the command and variables that its pod would have.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { jobText } from "../../operator/pod/launcher/job.ts";
import { withLauncher } from "../../operator/pod/launcher/wrap.ts";
import { planIdle } from "../../operator/task/idle.ts";
import { taskFiles } from "../../operator/task/kind-of.ts";
import { asInContainer } from "../harness/container.ts";
import { checkout } from "../harness/paths.ts";
import { prepare, runInput } from "../unit/task/fixture.ts";
import { runToEnd, writeFiles } from "./process.ts";

const NONCE = "0123456789abcdef";
/** Low, so that the programs that print much also deliver their copy of the commands. */
const ROTATION_BYTES = 100_000;

function specOf({ kind, source, files, entrypoint, envVars, params, types }) {
  const typeOf = (value) => ({ string: "longtext", number: "float", boolean: "boolean" })[typeof value] ?? "json";
  return {
    [kind]: { source, files, entrypoint, envVars },
    parameters: Object.entries(params).map(([slug, value]) => ({ slug, type: types[slug] ?? typeOf(value) })),
    warm: { size: 1 },
  };
}

/** The operator's side: it hands out the job and takes the copy. */
async function startOperator(job) {
  const copies = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    if (request.method === "PUT") copies.push(body);
    const answer = request.url.includes("/job") ? job : "";
    response.writeHead(200, { "content-length": Buffer.byteLength(answer) }).end(answer);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/pod`;
  return { server, copies, delivery: { url, token: "token", rotationBytes: ROTATION_BYTES, seconds: 60 } };
}

/** A reused pod's log as that of each of its runs. A line with no tag, or one out of turn, spoils the run before it. */
function inTurns({ stdout, code, copies, stderr }) {
  const logs = [[]];
  for (const line of stdout.toString("latin1").split(/(?<=\n)/)) {
    if (line.startsWith(`[${logs.length + 1}] `)) logs.push([]);
    const tag = `[${logs.length}] `;
    logs.at(-1).push(line.startsWith(tag) ? line.slice(tag.length) : `untagged: ${line}`);
  }
  const last = { code, copies };
  return logs.map((lines) => ({
    ...(lines === logs.at(-1) ? last : { code: 0, copies: [] }),
    stdout: Buffer.from(lines.join(""), "latin1"),
    stderr,
  }));
}

/** Returns each run. A reused pod runs the program twice, unless the first run retires it. */
export async function runLaunched(program, { folder, cwd, env, start, aborted }) {
  const [warm, runs] = [start !== "cold", start === "reused" ? 2 : 1];
  const spec = specOf(program);
  const planned = await prepare(spec, { params: program.params });
  if (planned.ok === false) throw new Error(planned.message);
  const idle = warm ? planIdle({ ...runInput(spec), namespace: "team" }).plan : undefined;
  const codePath = join(folder, "code");
  writeFiles(codePath, taskFiles(spec));
  const { server, copies, delivery } = await startOperator(idle ? jobText(idle, planned, []) : "");
  try {
    const options = { nonce: NONCE, codePath, workPath: folder, delivery, warm, runs };
    const plan = await withLauncher(idle ?? planned, options);
    const own = Object.fromEntries([...plan.env].map(([name, { text }]) => [name, text]));
    const variables = { ...env, ...(program.parallel && { WORKERS: "4" }), ...own };
    const command = plan.command.map(({ text }) => text);
    const place = { folder, cwd, aborted, signal: program.signal, slow: program.slowReader };
    if (runs === 1) return [{ ...(await runToEnd(command, { ...place, env: variables })), copies }];
    const volumes = { [join(cwd, "node_modules")]: join(checkout, "node_modules") };
    return inTurns({ ...(await runToEnd(asInContainer(command, variables, volumes), place)), copies });
  } finally {
    server.close().closeAllConnections();
  }
}
