// Every launcher, on each set of tools or version that it must work with, as a name, a task for a shell script, and
// variables. Each runs the same script, so that a test is of the launcher alone.
import { shippedNode, shippedPython } from "../../../harness/runtimes.ts";
import { folders } from "../../../fixtures/launch.ts";

export const shell = (source) => ({ shell: { source } });
const node = (script) => ({
  node: {
    entrypoint: "task.cjs",
    source: `module.exports = () => new Promise(() => {
      process.on("SIGTERM", () => {});
      require("child_process").spawn("sh", ["-c", ${JSON.stringify(script)}], { stdio: "inherit" }).on("exit", process.exit);
    })`,
  },
});
const python = (script) => ({
  python: { source: `import os\ndef main(params):\n  os.execvp("sh", ["sh", "-c", ${JSON.stringify(script)}])` },
});
const first = (folder) => ({ PATH: `${folder}:${process.env.PATH}` });

export const LAUNCHERS = [
  ["shell with curl", shell, undefined],
  ["shell in a slim Debian", shell, { PATH: folders.slim }],
  ["shell in BusyBox", shell, { PATH: folders.busybox }],
  ["this machine's node", node, undefined],
  ["the default image's node", node, first(await shippedNode())],
  ["this machine's python", python, undefined],
  ["the default image's python", python, first(await shippedPython())],
];
