import { beforeAll, describe, expect, test } from "vitest";
import { eventually, kubeconfig, useNamespace } from "../../harness/index.ts";
import { onTerminal } from "../../fixtures/cli.ts";
import { ECHO, manifest, note, PICK, statesOf, waitForForm, waitForRunbook } from "../../fixtures/runbook-specs.ts";

const ns = useNamespace("runbook-clients");

beforeAll(() => ns.task("echo", ECHO));

describe.concurrent("the SDK", () => {
  const call = (name, source, more) =>
    ns.start(name, {
      taskSpec: { node: { source: `import airplane from "airplane"; export default ${source}` }, ...more },
    });

  test("runs a runbook that mayExecute allows, and throws when it fails", async () => {
    const parameters = [{ slug: "text", type: "shorttext", required: false }];
    await ns.objects.create(
      manifest("Runbook", "from-sdk", { parameters, blocks: [note("shown", "{{params.text.trim()}}")] }),
    );
    const source = `() => Promise.all([["from_sdk", { text: "hi", extra: 1 }], ["from_sdk"], ["late"]].map(
      (args) => airplane.executeRunbook(...args).catch((error) => error.session?.status ?? error.message)))`;
    await call("caller", source, { mayExecute: ["from_sdk"] });
    expect((await ns.waitForPhase("caller", "Succeeded")).status.output).toEqual([
      { id: expect.any(String), runbookID: "from-sdk", status: "Succeeded", paramValues: { text: "hi" } },
      "Failed",
      expect.stringContaining("add it to mayExecute"),
    ]);
  });

  test("cancels a runbook along with the task that started it", async () => {
    await ns.objects.create(manifest("Runbook", "waits", { blocks: [PICK] }));
    await call("cancelled", '() => airplane.executeRunbook("waits")');
    const { metadata } = await eventually(
      async () => (await ns.objects.list("runbookruns", "airstrip.dev/runbook=waits"))[0] ?? false,
    );
    await waitForForm(ns, metadata.name);
    await ns.objects.patch("taskruns", "cancelled", { spec: { cancel: true } });
    expect(statesOf(await waitForRunbook(ns, metadata.name))).toEqual(["pick Cancelled"]);
  });
});

describe.concurrent("the CLI", () => {
  const options = "{{list.output.map((id) => ({ label: `Number ${id}`, value: id }))}}";
  const echo = (slug, value) => ({ slug, task: { taskRef: { name: "echo" }, params: { value } } });
  const run = (name, dialogue) =>
    onTerminal(["run", name, "-n", ns.name, "-o", "json"], dialogue, { env: { KUBECONFIG: kubeconfig } });

  test("runs a runbook, and prompts for its parameters and forms", async () => {
    const form = {
      parameters: [
        { slug: "id", type: "integer", options },
        { slug: "why", type: "shorttext", default: "none" },
      ],
    };
    const blocks = [
      echo("list", [1, "{{params.most}}"]),
      { slug: "pick", form },
      { slug: "sure", form: {} },
      echo("last", "{{pick.output}}"),
    ];
    await ns.objects.create(
      manifest("Runbook", "asks-you", { parameters: [{ slug: "most", type: "integer" }], blocks }),
    );
    const dialogue = [
      ["most", "7"],
      ["b) Number 7", "3"],
      ["not one of the options", "b"],
      ['default "none"', ""],
      ["Continue?", "y"],
    ];
    const { code, screen } = await run("asks_you", dialogue);
    expect(screen).toContain('{"id":7,"why":"none"}');
    expect(code).toBe(0);
  });

  test("cancels the run when the person says no", async () => {
    await ns.objects.create(manifest("Runbook", "declined", { blocks: [{ slug: "sure", form: {} }] }));
    expect(await run("runbook/declined", [["Continue?", "n"]])).toEqual({
      code: 1,
      screen: expect.stringContaining("Cancelled"),
    });
  });

  test("finds a form among what is waiting, approves it, and rejects the next", async () => {
    const blocks = ["first", "second"].map((slug) => ({ slug, form: {} }));
    await ns.objects.create(manifest("Runbook", "decided", { blocks }));
    const name = (await ns.airstrip(["run", "decided", "-d"])).stdout.trim();
    await waitForForm(ns, name);
    const waiting = async (format) => (await ns.airstrip(["list", "waiting", "-o", format])).stdout;
    await eventually(async () => (await waiting("name")).includes(`runbookrun/${name}\n`));
    expect(JSON.parse(await waiting("json"))).toContainEqual(expect.objectContaining({ kind: "form", name }));
    expect((await ns.airstrip(["approve", name])).stdout).toBe(`runbookrun/${name} answered first\n`);
    await waitForRunbook(ns, name, ({ block, reason }) => block === "second" && reason === "WaitingForAnswer");
    expect(await ns.airstrip(["reject", name, "-m", "Not today"])).toMatchObject({ code: 0 });
    expect(await waitForRunbook(ns, name)).toMatchObject({
      reason: "Rejected",
      message: expect.stringContaining("Not today"),
    });
  });

  test("lists, answers and cancels runs without a terminal", async () => {
    await ns.objects.create(manifest("Runbook", "scripted", { blocks: [PICK, { slug: "sure", form: {} }] }));
    const name = (await ns.airstrip(["run", "scripted", "-d"])).stdout.trim();
    await waitForForm(ns, name);
    expect((await ns.airstrip(["list", "runbooks", "--task", "scripted"])).stdout).toMatch(
      /scripted +pick +Running +WaitingForAnswer/,
    );
    const answer = () => ns.airstrip(["answer", name, "--block", "pick", "-p", "size=M"]);
    expect((await answer()).stdout).toBe(`runbookrun/${name} answered pick\n`);
    await waitForRunbook(ns, name, ({ block, reason }) => block === "sure" && reason === "WaitingForAnswer");
    expect(await answer()).toMatchObject({ code: 1, stderr: expect.stringContaining("is not waiting at pick") });
    expect((await ns.airstrip(["cancel", name])).stdout).toBe(`runbookrun/${name} cancelled\n`);
  });
});
