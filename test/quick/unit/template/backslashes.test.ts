import { expect, test } from "vitest";
import { checkTask, describeTaskProblems } from "../../../../operator/task/check-task.ts";
import { lostBackslash } from "../../../../operator/template/backslashes.ts";
import { sandbox } from "../../../fixtures/task.ts";

const { raw } = String;

test.for([
  [{ rest: { resource: "a", method: "POST", path: "/", bodyType: "json", body: raw`{"a": "C:\\new"}` } }, "rest.body"],
  [{ rest: { resource: "a", method: "POST", path: "/", body: { a: [raw`\\host\share`] } } }, "rest.body.a[0]"],
  [{ sql: { resource: "a", source: raw`SELECT 'a1' REGEXP '\\d'` } }, "sql.source"],
  [{ graphql: { resource: "a", operation: raw`{ find(path: "a\\b") }` } }, "graphql.operation"],
  [{ docker: { image: "a", envVars: { A: raw`\\d+` } } }, "docker.envVars.A"],
])("a backslash that %j loses is a warning on the Task", async ([spec, field]) => {
  const { problems, warnings } = await checkTask(spec, "task", sandbox);
  expect([problems, describeTaskProblems(warnings)]).toEqual([[], expect.stringContaining(raw`${field}: the \\ at`)]);
});

test.for([raw`{{params.a}} \\d`, raw`{"a": "C:\\{{params.a}}"}`, raw`~ '^\{[a-z]+\}$'`, raw`a\\\b`])(
  "%s loses one",
  (template) => expect(lostBackslash(template)).toContain("write"),
);

test.for([
  raw`\d \n C:\new`,
  raw`a\\\\b`,
  raw`\{{ a }}`,
  raw`\{\{ a \}\}`,
  raw`{{ "a\\b" }}`,
  raw`C:\\{{ "\\" }}`,
  raw`\\{a\\}`,
])("%s says what it means", (template) => expect(lostBackslash(template)).toBeUndefined());
