import { expect, test } from "vitest";
import { outputComplete, outputOf } from "../../fixtures/specs.ts";
import { useNamespace } from "../../harness/index.ts";
import { fullPool } from "../../harness/warm.ts";

const ns = useNamespace("pools");
const warm = { size: 1 };
const parameters = [{ slug: "text", type: "longtext" }];
const runOf = (name, more) => ({ taskRef: { name }, ...more });

test.concurrent.for([
  ["shell", `echo "airplane_output_set $(jq -cn '[env.PARAM_TEXT, env.AIRPLANE_RUN_ID]')"`],
  ["node", "export default ({ text }) => [text, process.env.AIRPLANE_RUN_ID]"],
  ["python", "import os\ndef main(params):\n  return [params['text'], os.environ['AIRPLANE_RUN_ID']]"],
])("a warm pool serves a %s run from a waiting pod, and replaces that pod", async ([kind, source]) => {
  await ns.task(kind, { parameters, warm, [kind]: { source } });
  const pool = await fullPool(ns, kind, 1);
  const text = `it's "é"\n$$ $(HOME) {{params.text}}`;
  const run = await ns.run(`${kind}-run`, runOf(kind, { params: { text } }));
  expect(run.status).toMatchObject({ phase: "Succeeded", podName: pool[0], attempts: [{ warm: true }] });
  expect(await outputOf(ns, `${kind}-run`)).toBe(JSON.stringify([text, `${kind}-run`]));
  expect(outputComplete(run).status).toBe("True");
  await fullPool(ns, kind, 1, pool);
});

test.concurrent("a reused pod serves runs in turn, each with its own output and log", async () => {
  const source = 'echo "saw $PARAM_TEXT"; airstrip-output append text="$PARAM_TEXT"';
  await ns.task("reused", { parameters, warm: { size: 1, runsPerPod: 100 }, shell: { source } });
  const [podName] = await fullPool(ns, "reused", 1);
  for (const turn of [1, 2]) {
    const run = await ns.run(`reused-${turn}`, runOf("reused", { params: { text: `é${turn}` } }));
    expect(run.status).toMatchObject({ podName, output: [{ text: `é${turn}` }], attempts: [{ turn }] });
    expect(await fullPool(ns, "reused", 1)).toEqual([podName]);
    expect((await ns.airstrip(["logs", `reused-${turn}`])).stdout).toBe(`saw é${turn}\n`);
  }
});
