// Prompts and displays from Airplane's own SDKs, answered by the CLI.
import { beforeAll, describe, expect, test } from "vitest";
import { eventually, kubeconfig, useNamespace } from "../../harness/index.ts";
import { folder, onTerminal } from "../../fixtures/cli.ts";

const ns = useNamespace("interactions");
const file = `${folder({ "note.txt": "café" })}/note.txt`;

const JAVASCRIPT = `import airplane from "airplane";
export default async () => {
  await airplane.display.text("# Hello \\x1b[2J");
  await airplane.display.json({ b: 1, a: [null] });
  const rows = Array.from({ length: 10_000 }, (_, id) => ({ id, "a b": "x".repeat(150) }));
  await airplane.display.table(rows, { columns: [{ slug: "id", name: "Number" }, { slug: "a b" }, { slug: "none" }] });
  await airplane.display.file(await airplane.file.upload("a,b", "shown.csv"));
  const asked = await airplane.prompt.background({
    short: { type: "shorttext", regex: "[a-z]+" }, long: "longtext", query: "sql", yes: "boolean", whole: "integer",
    part: { type: "float", default: 0.5 }, day: "date", moment: "datetime", data: "json", file: "upload",
    many: { type: "integer", multi: true, options: [1, { label: "Two", value: 2 }] },
    spare: { type: "date", required: false },
  });
  const values = await asked.wait();
  const picked = await airplane.prompt.select("2nd choice", [{ id: "a" }, { id: "b" }], { default: { id: "c" } });
  const declined = await airplane.prompt.confirm().catch((error) => error.message);
  const day = values.day.toISOString().slice(0, 10);
  return { ...values, day, file: await values.file.text(), picked, declined, by: (await asked.submitter()).name };
};`;

const PYTHON = `import datetime
from typing import Annotated, List, Optional
import airplane, requests
def main(params):
    airplane.display.text("# Hello \\x1b[2J")
    airplane.display.json({"b": 1, "a": [None]})
    columns = [airplane.display.TableColumn("id", "Number"), "a b", "none"]
    airplane.display.table([{"id": id, "a b": "x" * 150} for id in range(10_000)], columns)
    airplane.display.file(airplane.files.upload("a,b", "shown.csv"))
    asked = airplane.prompt(dict(
        short=Annotated[str, airplane.ParamConfig(regex="[a-z]+")], long=airplane.LongText, query=airplane.SQL, yes=bool,
        whole=int, part=Annotated[float, airplane.ParamConfig(default=0.5)], day=datetime.date, moment=datetime.datetime,
        data=airplane.JSON, file=airplane.File, many=Annotated[List[int], airplane.ParamConfig(options=[1, 2])],
        spare=Optional[datetime.date], config=Annotated[airplane.ConfigVar, airplane.ParamConfig(default="tier")],
    ), background=True)
    values = asked.wait()
    assert values.pop("spare") is None and values.pop("config").value == "gold"
    picked = airplane.prompt({"2nd_choice": int})["2nd_choice"]
    try:
        airplane.prompt()
    except airplane.exceptions.PromptCancelledError as error:
        declined = str(error).rstrip(".")
    return {**values, "day": values["day"].isoformat(), "moment": values["moment"].isoformat() + ".000Z",
        "file": requests.get(values["file"].url).text, "picked": {"id": "ab"[picked]}, "declined": declined,
        "by": asked.submitter().name}`;

beforeAll(async () => {
  const metadata = { name: "settings", labels: { "airstrip.dev/config": "true" } };
  await ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData: { tier: "gold" } });
});

const promptNumber = (name, count) =>
  ns.waitForRun(name, ({ status }) => status.promptCount === count && status.reason === "WaitingForAnswer");
const runOf = (task) =>
  eventually(async () => (await ns.objects.list("taskruns", `airstrip.dev/task=${task}`))[0]?.metadata.name ?? false);

describe.concurrent("Airplane's SDKs", () => {
  test.for([
    ["node", JAVASCRIPT],
    ["python", PYTHON],
  ])("%s shows each kind of display, and prompts for each type", async ([kind, source]) => {
    await ns.task(kind, { [kind]: { source } });
    const running = ns.airstrip(["run", kind]);
    const name = await runOf(kind);
    const typed = { short: "ok", long: "a\nb", query: "SELECT 1", yes: "y", whole: 7, day: "20 March 2020", file };
    const pairs = [
      ...Object.entries(typed),
      ["moment", "2020-03-20 14:30+02:00"],
      ["data", '{"z":[1]}'],
      ["many", 2],
      ["many", 1],
    ];
    await promptNumber(name, 1);
    expect((await ns.airstrip(["answer", name])).stderr).toContain("params.short: it is required");
    expect(await ns.airstrip(["answer", name, ...pairs.map((pair) => `--param=${pair.join("=")}`)])).toMatchObject({
      code: 0,
    });
    const { status } = await promptNumber(name, 2);
    expect(await ns.airstrip(["answer", name, "-p", "2nd_choice=1"])).toMatchObject({ code: 0 });
    await promptNumber(name, 3);
    expect((await ns.airstrip(["reject", name])).stdout).toBe(`taskrun/${name} declined\n`);

    const { code, stdout, stderr } = await running;
    expect(code, stderr.slice(-2000)).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      ...typed,
      ...{
        yes: true,
        part: 0.5,
        day: "2020-03-20",
        moment: "2020-03-20T12:30:00.000Z",
        data: { z: [1] },
        file: "café",
      },
      ...{ many: [2, 1], picked: { id: "b" }, declined: "Prompt cancelled", by: status.prompts[0].answer.by },
    });
    for (const shown of [
      "# Hello \\u001b[2J\n",
      '{\n  "b": 1,\n  "a": [',
      "\n9999     xxx",
      "File: shown.csv (3 bytes)",
    ])
      expect(stderr.includes(shown), shown).toBe(true);
    expect(/^Number +a b +none$/m.test(stderr)).toBe(true);
  });

  test("a secret that an answer names is masked in the live log, the stored log and the error, and kept from a child's spec", async () => {
    const metadata = { name: "vault", labels: { "airstrip.dev/config": "true" } };
    await ns.objects.create({ apiVersion: "v1", kind: "Secret", metadata, stringData: { key: "CANARY-picked" } });
    const source = `from typing import Annotated
import airplane
def main():
    print("asking", flush=True)
    key = airplane.prompt({"key": Annotated[airplane.ConfigVar, airplane.ParamConfig(regex="key")]})["key"].value
    print("got", key, flush=True)
    print(airplane.execute("taker", {"text": key}).id)
    raise ValueError(f"refused {key}")`;
    await ns.task("taker", { parameters: [{ slug: "text", type: "shorttext" }], shell: { source: "true" } });
    await ns.task("picker", { python: { source } });
    const running = ns.airstrip(["run", "picker"]);
    const name = await runOf("picker");
    await promptNumber(name, 1);
    await ns.airstrip(["answer", name, "-p", "key=key"]);
    const live = (await running).stderr;
    const run = await ns.waitForRun(name, ({ status }) => status.logRef, { afterEnd: true });
    await ns.objects.delete("pods", run.status.podName);
    const stored = (await ns.airstrip(["logs", name])).stdout;
    for (const log of [live, stored]) expect(log).toContain("got ***");
    expect(run.status).toMatchObject({ message: "The task failed: refused ***.", output: { error: "refused ***" } });
    const child = await ns.getRun(await runOf("taker"));
    expect(JSON.stringify([live, stored, run, child])).not.toContain("CANARY");
  });

  test("of two open prompts, an answer must say which it is for", async () => {
    const source = `import airplane from "airplane";
export default () => Promise.all([airplane.prompt.integer("Count"), airplane.prompt.integer("Count")]);`;
    await ns.start("two", { taskSpec: { node: { source } } });
    const ids = (await promptNumber("two", 2)).status.prompts.map(({ id }) => id);
    const unsure = await ns.airstrip(["answer", "two", "-p", "count=1"]);
    expect(/choose one with --prompt: (.*)/.exec(unsure.stderr)?.[1].split(", ").sort()).toEqual(ids.toSorted());
    await ns.airstrip(["answer", "two", "--prompt", ids[1], "-p", "count=2"]);
    expect((await ns.getRun("two")).status.prompts.map(({ answer }) => Boolean(answer))).toEqual([false, true]);
    await ns.airstrip(["answer", "two", "-p", "count=1"]);
    expect((await ns.waitForEnd("two")).status.output.toSorted()).toEqual([1, 2]);
  });

  test("airstrip run asks at the terminal, and moves on when someone else has answered", async () => {
    const source = `import airplane from "airplane";
export default async () => [await airplane.prompt.integer("How many"), await airplane.prompt.text("Elsewhere")];`;
    await ns.task("asking", { node: { source } });
    const dialogue = [
      ["How many", "some"],
      ["not an integer", "3"],
    ];
    const running = onTerminal(["run", "asking", "-n", ns.name, "-o", "json"], dialogue, {
      env: { KUBECONFIG: kubeconfig },
    });
    const name = await runOf("asking");
    await promptNumber(name, 2);
    await ns.airstrip(["answer", name, "-p", "elsewhere=there"]);
    expect(await running).toEqual({ code: 0, screen: expect.stringContaining('[3,"there"]') });
  });
});
