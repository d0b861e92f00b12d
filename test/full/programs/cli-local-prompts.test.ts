import { describe, expect, test } from "vitest";
import { withPythonSdk } from "../../harness/python-sdk.ts";
import { cli, folder, onTerminal } from "../../fixtures/cli.ts";

const SOURCES = {
  node: `import airplane from "airplane";
export default async () => {
  await airplane.display.table([{ id: 1, name: "Ada" }]);
  await airplane.display.file(await airplane.file.upload("a,b", "shown.csv"));
  const { count, file } = await airplane.prompt({ count: "integer", file: "upload" }, { description: "Think first" });
  const declined = await airplane.prompt.confirm({ confirmText: "Pay" }).then(() => false, () => true);
  return [count, await file.text(), declined];
}`,
  python: `import airplane, requests
def main(params):
    airplane.display.table([{"id": 1, "name": "Ada"}])
    airplane.display.file(airplane.files.upload("a,b", "shown.csv"))
    values = airplane.prompt({"count": int, "file": airplane.File}, description="Think first")
    try:
        airplane.prompt(confirm_text="Pay")
    except airplane.exceptions.PromptCancelledError:
        return [values["count"], requests.get(values["file"].url).text, True]`,
};

function project(kind) {
  const task = {
    apiVersion: "airstrip.dev/v1alpha1",
    kind: "Task",
    metadata: { name: "asks" },
    spec: { [kind]: { source: SOURCES[kind] } },
  };
  return folder({ "task.yaml": JSON.stringify(task), "note.txt": "a note" });
}
const ARGS = ["run", "--local", "task.yaml", "-o", "json"];

describe.concurrent("run --local", () => {
  test.for(["node", "python"])("shows the displays and asks the prompts of the %s SDK", async (kind) => {
    const dialogue = [
      ["Think first", "3"],
      ["a file's path", "note.txt"],
      ["Pay?", "n"],
    ];
    const { code, screen } = await onTerminal(ARGS, dialogue, { cwd: project(kind), env: await withPythonSdk() });
    expect(screen).toMatch(/1 +Ada\nFile: shown.csv\n.*\[3,"a note",true\]/s);
    expect(code).toBe(0);
  });

  test("answers no prompt by itself where there is no terminal", async () => {
    const { code, stdout, stderr } = await cli(ARGS, { cwd: project("node") });
    expect([code, stdout.includes("Ada")]).toEqual([1, false]);
    expect(stderr).toMatch(/1 +Ada.*at the terminal, and there is none/s);
  });

  test("is cancelled by Ctrl-C at a prompt", async () => {
    expect((await onTerminal(ARGS, [["Think first", "\x03"]], { cwd: project("node") })).code).toBe(130);
  });
});
