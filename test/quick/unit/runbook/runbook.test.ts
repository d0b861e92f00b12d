import fc from "fast-check";
import { createElement } from "react";
import { renderToStaticMarkup } from "react-dom/server";
import Markdown from "react-markdown";
import remarkGfm from "remark-gfm";
import { describe, expect, test } from "vitest";
import { advanced } from "../../../../operator/controller/runbookrun/progress.ts";
import { parseExact, stringifyExact } from "../../../../operator/json/exact.ts";
import { describeTaskProblems } from "../../../../operator/task/check-task.ts";
import { Planner } from "../../../../operator/task/planner.ts";
import { checkParameters } from "../../../../operator/task/prepare.ts";
import { checkRunbook } from "../../../../operator/runbook/check.ts";
import { formParameters, formText } from "../../../../operator/runbook/form.ts";
import { noteFrom } from "../../../../operator/runbook/note.ts";
import { planBlock } from "../../../../operator/runbook/plan.ts";
import { variablesOf } from "../../../../operator/template/variables.ts";
import { prepare, runInput, sandbox } from "../../../fixtures/task.ts";

const parameters = [{ slug: "name", type: "shorttext" }];
const note = (content) => ({ note: { content } });
const inline = (command, more) => ({ task: { taskSpec: { docker: { image: "x", command }, ...more } } });
const form = (parameter) => ({ form: { parameters: [{ slug: "id", type: "integer", ...parameter }] } });

describe("the check of a runbook", () => {
  async function check(block) {
    const blocks = [
      { slug: "lookup", ...note("") },
      { slug: "middle", ...block },
      { slug: "later", ...note("") },
    ];
    const { problems, warnings } = await checkRunbook({ parameters, blocks }, "book", sandbox);
    return [describeTaskProblems(problems), describeTaskProblems(warnings)];
  }

  test.each([
    [note("{{lookup.output.map((later) => later.id + Math.PI)}} {{'later.output'}} {{runbook.name}}")],
    [{ startCondition: "params.name.length > 0 && lookup.state === 'Skipped'", ...note("") }],
    [inline("echo {{lookup.output}} {{params.name}} {{task.slug}}")],
    [form({ options: "{{lookup.output}}", default: "{{lookup.output[0]}}", validate: "params.id < 0 && 'Negative'" })],
    [form({ type: "configvar", options: "{{lookup.output}}" })],
  ])("passes %j", async (block) => {
    expect(await check(block)).toEqual(["", ""]);
  });

  test.each([
    [note("{{later.output}}"), "blocks[1].note.content: it reads later, but a block sees only those before it"],
    [note("{{`${middle.output}`}}"), "it reads middle, but a block sees only those before it"],
    [
      { startCondition: "{{ lookpu.output }}", ...note("") },
      "startCondition: it reads lookpu, but there is no such block; the nearest is lookup",
    ],
    [
      { task: { taskRef: { name: "t" }, params: { a: [{ b: "{{process}}" }] } } },
      "task.params.a[0].b: it reads process",
    ],
    [inline("echo {{later.output}}"), "task.taskSpec.docker.command: it reads later"],
    [inline("echo {{lookup.output}}", { parameters }), "a task with parameters sees only those"],
    [inline("echo {{ 1 + }}"), "task.taskSpec.docker.command: {{1 +}}"],
    [form({ options: "{{later.output}}" }), "form.parameters[0].options: it reads later"],
    [form({ options: ["many"] }), '"many" is not an integer'],
    [form({ options: { slug: "t" } }), "run that task in an earlier block"],
    [form({ secret: true }), "an answer is kept where others read it"],
    [form({ hidden: "lookup.output" }), "see only the form's own params"],
    [{ slug: "lookup", ...note("") }, "another block has the slug lookup"],
    [{ slug: "params", ...note("") }, "params already means something"],
    [note("x".repeat(300_000)), "the runbook is over 256 KiB"],
  ])("refuses case %#", async (block, message) => {
    expect((await check(block))[0]).toContain(message);
  });

  test.each([
    [note("{{lookup.outputs}}"), "the nearest is output"],
    [{ task: { taskSpec: { sql: { resource: "db", source: "SELECT {{lookup.output}}" } } } }, "would run as code"],
  ])("warns of %j", async (block, message) => {
    expect(await check(block)).toEqual(["", expect.stringContaining(message)]);
  });

  test.each([
    ["({ a, b: c, [d]: e.f })", ["a", "c", "d", "e"]],
    ["xs.map((x, { y }) => x + y + z).concat(x)", ["xs", "z", "x"]],
    ["JSON.stringify(undefined) + /a/.source + Lookup // b", ["Lookup"]],
  ])("finds the variables of %s", (expression, names) => {
    expect(variablesOf(expression).sort()).toEqual(names.sort());
  });
});

describe("a block's plan", () => {
  async function plan(block, output = "null") {
    const runbook = { parameters, configs: ["API_KEY"], blocks: [] };
    const input = runInput(runbook, { params: { name: "Ada" } });
    const { params } = await checkParameters(input);
    const globals = new Map(params.scope.globals).set("lookup", parseExact(`{"output":${output}}`));
    const planner = new Planner(input, { ...params, scope: { ...params.scope, globals } }, []);
    return planBlock(runbook, { slug: "it", ...block }, planner);
  }

  test("gives an inline task the runbook's values as parameters, never as templates", async () => {
    const docker = {
      image: "x",
      command: "echo {{lookup.output}} {{params.name}}",
      envVars: { A: { value: "<{{lookup.output.length}}>" } },
    };
    const { spec, values } = await plan({ task: { taskSpec: { docker } } }, '"{{configs.API_KEY}} two"');
    const { args, env } = await prepare(spec.taskSpec, { paramsText: stringifyExact(values) });
    expect([...args, env.get("A")].map(({ text }) => text)).toEqual(["echo", "{{configs.API_KEY}} two", "Ada", "<23>"]);
  });

  test("marks what was made from a secret", async () => {
    const params = {
      open: "{{params.name}}",
      hidden: { deep: ["{{configs.API_KEY.length}}"] },
      unset: "{{params.unset}}",
    };
    const { values, secret } = await plan({ task: { taskRef: { name: "t" }, params } });
    expect([[...values.keys()], [...secret]]).toEqual([["open", "hidden"], ["hidden"]]);
  });

  test("keeps every digit of a form's options, and nothing else of their rows", async () => {
    const rows = '[{"label":"A","value":9007199254740993,"salary":1}]';
    const { parameters } = await plan(
      form({ options: "{{lookup.output}}", default: "{{lookup.output[0].value}}" }),
      rows,
    );
    const text =
      '[{"slug":"id","type":"integer","options":[{"label":"A","value":9007199254740993}],"default":9007199254740993}]';
    expect(formText(parameters)).toBe(text);
    expect(formParameters(text)).toEqual([
      { ...parameters[0], options: parseExact('[{"label":"A","value":9007199254740993}]') },
    ]);
  });

  test.each([
    ["{{lookup.output}}", "[]", "the list is empty, so nobody could answer"],
    ["{{lookup.output}}", "null", "the list is empty"],
    ["{{lookup.output}}", '{"Q1":[]}', "is not a list"],
    ["{{[configs.API_KEY.length]}}", "null", "it reads a secret"],
  ])("refuses the options %s over %s", async (options, output, message) => {
    await expect(plan(form({ options }), output)).rejects.toThrow(message);
  });

  test("leaves out an optional parameter that has no options, which would otherwise take any value", async () => {
    expect((await plan(form({ options: "{{[]}}", required: false }))).parameters).toEqual([]);
  });
});

describe("a note", () => {
  const html = (markdown) => renderToStaticMarkup(createElement(Markdown, { remarkPlugins: [remarkGfm] }, markdown));
  const tagsOf = (markdown) => html(markdown).match(/<\w+/g);

  test("gets no markup from a value", () => {
    const piece = fc.constantFrom(
      ..."*_`~#>-+=|![]()<&\\\n",
      "1.",
      "1)",
      " ",
      "    ",
      "a",
      "```",
      "<b>",
      "http://a.example",
      "www.a.example",
      "a@b.example",
    );
    const places = fc.constantFrom(
      ["", " end"],
      ["a ", " b"],
      ["`code ", "`"],
      ["```\n", "\n```"],
      ["|a|b|\n|-|-|\n|", "|c|"],
      ["- x\n- ", " y"],
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 6 }), places, (pieces, [before, after]) => {
        const filled = (value) => noteFrom([{ value: before }, { value, expr: "x" }, { value: after }]);
        // An address in the text becomes a link to just what it shows.
        const tags = tagsOf(filled(pieces.join(""))).filter(
          (tag) => tag !== "<a" || !pieces.join("").includes("example"),
        );
        expect(tags).toEqual(tagsOf(filled("plain")));
      }),
      { seed: 7, numRuns: 400 },
    );
  });

  test.each(["<b>[x](http://a.example)*", "www.a.example/_x_", "a_b@c.example*", "1. \\ &amp;"])(
    "shows %s as it is",
    (value) => {
      const shown = html(noteFrom([{ value: "**" }, { value, expr: "x" }, { value: "**" }]));
      expect(shown.replace(/<\/?a\b[^>]*>/g, "")).toBe(
        renderToStaticMarkup(createElement("p", null, createElement("strong", null, value))),
      );
    },
  );

  test("that is one template is Markdown", () => {
    expect(noteFrom([{ value: "# Title", expr: "x" }])).toBe("# Title");
  });
});

test("a block whose text would not fit in the status fails", () => {
  const run = { metadata: {}, spec: {}, status: { blocks: [{ slug: "big", kind: "note", state: "Pending" }] } };
  const status = advanced(run, { state: "Succeeded", note: "<".repeat(140_000) }, 0);
  expect(status).toMatchObject({ phase: "Failed", message: expect.stringContaining("768 KiB") });
  expect(status.blocks[0].note).toBeUndefined();
});
