// The schemas that hold a task, and so must know the kinds, and the resources that they make up.
import { approvalSpecSchema } from "../api/approval.ts";
import type { Column, ResourceDefinition } from "../api/crds.ts";
import { formAnswerSpecSchema } from "../api/form-answer.ts";
import { runbookSpecWith, runbookStatusSchema } from "../api/runbook.ts";
import { runbookRunSpecSchema, runbookRunStatusSchema } from "../api/runbookrun.ts";
import { taskSpecWith, taskStatusSchema } from "../api/task.ts";
import { taskRunStatusSchema } from "../api/taskrun-status.ts";
import { taskRunSpecWith } from "../api/taskrun.ts";
import { KINDS } from "./kind-of.ts";

export const taskSpecSchema = taskSpecWith(
  Object.fromEntries(
    [...KINDS].map(([name, { schema, description }]) => [name, schema.optional().describe(description)]),
  ),
);
export const taskRunSpecSchema = taskRunSpecWith(taskSpecSchema);
export const runbookSpecSchema = runbookSpecWith(taskSpecSchema);

const ready = '.status.conditions[?(@.type=="Ready")]';
const age: Column = { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" };
const runner: Column = { name: "Runner", type: "string", jsonPath: ".spec.runner", priority: 1 };
const readiness: Column[] = [
  { name: "Slug", type: "string", jsonPath: ".status.slug" },
  { name: "Ready", type: "string", jsonPath: `${ready}.status` },
  { name: "Reason", type: "string", jsonPath: `${ready}.reason` },
];

export const RESOURCE_DEFINITIONS: ResourceDefinition[] = [
  {
    kind: "Task",
    plural: "tasks",
    shortName: "atask",
    description: "A Task is something to run: a script or an image, with typed parameters.",
    spec: taskSpecSchema,
    status: taskStatusSchema,
    columns: [
      ...readiness,
      age,
      { name: "Version", type: "string", jsonPath: ".status.version", priority: 1 },
      { name: "Message", type: "string", jsonPath: `${ready}.message`, priority: 1 },
    ],
  },
  {
    kind: "TaskRun",
    plural: "taskruns",
    shortName: "arun",
    description: "A TaskRun runs a task once and holds its output.",
    spec: taskRunSpecSchema,
    status: taskRunStatusSchema,
    columns: [
      { name: "Task", type: "string", jsonPath: ".spec.taskRef.name" },
      { name: "Phase", type: "string", jsonPath: ".status.phase" },
      { name: "Reason", type: "string", jsonPath: ".status.reason" },
      { name: "Cached", type: "string", jsonPath: ".status.cachedFrom" },
      { name: "Duration", type: "string", jsonPath: ".status.duration" },
      age,
      { name: "Slug", type: "string", jsonPath: ".status.task.slug", priority: 1 },
      runner,
      { name: "Pod", type: "string", jsonPath: ".status.podName", priority: 1 },
      { name: "Message", type: "string", jsonPath: ".status.message", priority: 1 },
    ],
  },
  {
    kind: "Runbook",
    plural: "runbooks",
    shortName: "abook",
    description: "A Runbook is a sequence of tasks, forms and notes, with typed parameters.",
    spec: runbookSpecSchema,
    status: runbookStatusSchema,
    columns: [...readiness, age, { name: "Message", type: "string", jsonPath: `${ready}.message`, priority: 1 }],
  },
  {
    kind: "RunbookRun",
    plural: "runbookruns",
    shortName: "abookrun",
    description: "A RunbookRun goes through a runbook's blocks once.",
    spec: runbookRunSpecSchema,
    status: runbookRunStatusSchema,
    columns: [
      { name: "Runbook", type: "string", jsonPath: ".spec.runbookRef.name" },
      { name: "Phase", type: "string", jsonPath: ".status.phase" },
      { name: "Reason", type: "string", jsonPath: ".status.reason" },
      { name: "Block", type: "string", jsonPath: ".status.block" },
      { name: "Duration", type: "string", jsonPath: ".status.duration" },
      age,
      { name: "Slug", type: "string", jsonPath: ".status.pinned.slug", priority: 1 },
      runner,
      { name: "Message", type: "string", jsonPath: ".status.message", priority: 1 },
    ],
  },
  {
    kind: "FormAnswer",
    plural: "formanswers",
    shortName: "aanswer",
    description:
      "A FormAnswer gives the values that a runbook's form is waiting for. Its name is RUN.BLOCK, with - for _.",
    spec: formAnswerSpecSchema,
    columns: [{ name: "Answered by", type: "string", jsonPath: ".spec.answeredBy" }, age],
  },
  {
    kind: "Approval",
    plural: "approvals",
    shortName: "aapproval",
    description: "An Approval lets a TaskRun that is waiting for one start, or rejects it.",
    spec: approvalSpecSchema,
    columns: [
      { name: "Run", type: "string", jsonPath: ".spec.runRef.name" },
      { name: "Decision", type: "string", jsonPath: ".spec.decision" },
      { name: "Answered by", type: "string", jsonPath: ".spec.answeredBy" },
      age,
    ],
  },
];
