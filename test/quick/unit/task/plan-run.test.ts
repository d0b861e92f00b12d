import { describe, expect, test } from "vitest";
import { prepare } from "../../../fixtures/task.ts";

const texts = (values) => values.map(({ text }) => text);
const docker = (more) => ({ image: "busybox:1.37", ...more });
const optional = (slug, type = "longtext", more = {}) => ({ slug, type, required: false, ...more });

describe("docker", () => {
  test("a value is never split, expanded or templated again", async () => {
    const a = `it's "x" \n $$ $(HOME) $& {{params.b}} \\{`;
    const spec = {
      parameters: [optional("a"), optional("b")],
      docker: docker({ entrypoint: ["echo"], command: "-a={{ params.a }} {{params.b}}" }),
    };
    const plan = await prepare(spec, { params: { a } });
    expect([texts(plan.command), texts(plan.args)]).toEqual([["echo"], [`-a=${a}`, ""]]);
  });

  test("templates see the run, the task and the namespace", async () => {
    const command = [
      "{{run.id}}",
      "{{run.runner.email}}",
      "{{run.requester.id}}",
      "{{task.slug}} {{task.revisionID}}",
      "{{env.slug}}",
    ];
    const plan = await prepare({ docker: docker({ command }) }, { runner: "oidc:ada@example.com" });
    expect(texts(plan.args)).toEqual(["greet-1", "ada@example.com", "", "say_hi v1", "team"]);
    expect(plan.env.get("AIRPLANE_RUN_ID").text).toBe("greet-1");
  });

  test("templates see only the config variables that the task lists", async () => {
    const spec = {
      configs: ["REGION"],
      docker: docker({ command: "{{configs}}", envVars: { KEY: { config: "API_KEY" } } }),
    };
    const plan = await prepare(spec);
    expect(plan.args).toMatchObject([{ text: '{"REGION":"eu-west"}', secret: false }]);
    expect(plan.env.get("KEY")).toMatchObject({ text: "swordfish", secret: true });
  });

  test("whatever is made from a secret is secret, and is masked", async () => {
    const parameters = [optional("c", "configvar", { regex: ".*", multi: true })];
    const command = [
      "{{params.c[0].value}}",
      "{{params.c[1].name}}",
      "x{{params.c[1].value.toUpperCase()}}",
      "{{params.c[1].value.length}}",
    ];
    const plan = await prepare({ parameters, docker: docker({ command }) }, { params: { c: ["REGION", "API_KEY"] } });
    expect(plan.args.map(({ text, secret }) => [text, secret])).toEqual([
      ["eu-west", false],
      ["API_KEY", false],
      ["xSWORDFISH", true],
      ["9", true],
    ]);
    expect(plan.secrets).toEqual(["swordfish", "SWORDFISH"]);
  });

  test("a failed template names its field", async () => {
    expect(await prepare({ docker: docker({ envVars: { A: "{{params.a.b}}" } }) })).toMatchObject({
      reason: "TemplateError",
      message: expect.stringMatching(/^docker.envVars.A: \{\{params.a.b\}\}: TypeError/),
    });
  });
});

describe("what a process cannot be started with is refused by name", () => {
  const spec = { parameters: [optional("a")], docker: docker({ command: "{{params.a}}" }) };

  test("an argument holds 131,071 bytes", async () => {
    expect((await prepare(spec, { params: { a: "x".repeat(131_071) } })).args[0].text).toHaveLength(131_071);
    expect(await prepare(spec, { params: { a: "é".repeat(65_536) } })).toMatchObject({
      reason: "InvalidParams",
      message:
        "params.a in docker.command: it is 131072 bytes, and an argument holds at most 131071; pass large data as an upload",
    });
  });

  test("a variable's name counts", async () => {
    const env = { ...spec, docker: docker({ envVars: { NAME: "{{params.a}}" } }) };
    expect((await prepare(env, { params: { a: "x".repeat(131_067) } })).message).toContain("NAME holds at most 131066");
  });

  test("so does the sum", async () => {
    const many = { ...spec, docker: docker({ command: "{{params.a}} ".repeat(5) }) };
    expect((await prepare(many, { params: { a: "$".repeat(120_000) } })).message).toMatch(
      /in all.*largest are params.a/,
    );
  });

  test("NUL", async () => {
    expect((await prepare(spec, { params: { a: "a\0b" } })).message).toMatch(/^params.a in docker.command: .*NUL/);
  });
});
