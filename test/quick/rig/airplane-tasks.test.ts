// Task files in the shapes that Airplane's own templates have, deployed by the CLI to a real API server.
import { expect, test } from "vitest";
import { parse } from "yaml";
import { folder } from "../../fixtures/folder.ts";
import { eventually, useRig } from "../../harness/rig/index.ts";

const ns = useRig().namespace("airplane-tasks");

const DEFINITIONS = {
  "library/tasks/list_loans.task.yaml": `# A query with no parameters.
slug: library_list_loans
name: List loans
sql:
  resource: library_db
  entrypoint: list_loans.sql
`,
  "library/tasks/renew_loan.task.yaml": `slug: library_renew_loan
name: "[Library] Renew a loan"
description: >-
  Gives a reader more time.
  It refuses a book that someone has reserved.
parameters:
  - slug: loan_id
    name: Loan
    type: integer
    required: true
  - slug: note
    name: Note
    description: Shown on the reader's receipt.
    type: longtext
    required: false
  - slug: notify
    name: Tell the reader
    type: boolean
    default: false
  - slug: period
    name: Period
    type: shorttext
    default: week
    options:
      - label: One week
        value: week
      - label: One month
        value: month
sql:
  resource: library_db
  entrypoint: renew_loan.sql
  queryArgs:
    loan_id: "{{params.loan_id}}"
    note: "%{{params.note}}%"
`,
  "catalogue/look_up.task.yaml": `slug: catalogue_look_up
name: Look a title up
parameters:
- slug: title
  name: Title
  type: shorttext
- slug: most
  name: At most
  type: integer
  required: false
node:
  entrypoint: look_up.ts
  nodeVersion: "18"
`,
  "catalogue/overdue.task.yaml": `slug: catalogue_overdue
name: Report overdue books
resources:
  db: library_db
node:
  entrypoint: overdue.js
  nodeVersion: "18"
schedules:
  every_morning:
    name: Every morning
    cron: 30 6 * * *
`,
  "covers/resize.task.yaml": `slug: covers_resize
name: Resize covers
python:
  entrypoint: resize.py
`,
};

const CODE = {
  "library/tasks/list_loans.sql": "SELECT * FROM loans;\n",
  "library/tasks/renew_loan.sql": "UPDATE loans SET note = :note WHERE id = :loan_id;\n",
  "catalogue/look_up.ts": "export default async (params: { title: string }) => [params.title];\n",
  "catalogue/overdue.js": "export default async () => [];\n",
  "covers/resize.py": "def main(params):\n    return params\n",
};

test("all convert, keep their fields and are Ready, and what is left behind is named", async () => {
  const { code, stdout, stderr } = await ns.airstrip(["deploy", "."], { cwd: folder({ ...DEFINITIONS, ...CODE }) });
  expect(code, stderr).toBe(0);
  expect(stdout.match(/^task\/\S+ created$/gm)).toHaveLength(5);
  const warned = stderr.matchAll(/^(\S+?):\d+:\d+: warning: (\S+): not carried over/gm);
  expect(Array.from(warned, ([, file, field]) => `${file} ${field}`).sort()).toEqual([
    "catalogue/look_up.task.yaml node.nodeVersion",
    "catalogue/overdue.task.yaml node.nodeVersion",
  ]);

  const tasks = await eventually(async () => {
    const all = await ns.objects.list("tasks");
    return all.every(({ status }) => status?.conditions) && all;
  });
  for (const text of Object.values(DEFINITIONS)) {
    const { slug, ...fields } = parse(text);
    const kind = fields.sql ?? fields.node ?? fields.python;
    for (const changed of ["entrypoint", "nodeVersion"]) delete kind[changed];
    const { spec, status } = tasks.find((task) => task.status.slug === slug);
    expect(spec, slug).toMatchObject(fields);
    expect(status.conditions, slug).toMatchObject([{ type: "Ready", status: "True" }]);
  }
});
