import { eventually } from "../harness/eventually.ts";

export const APPROVER = [
  { resources: ["tasks"], verbs: ["approve"] },
  { resources: ["approvals"], verbs: ["create", "patch"] },
];
export const REQUESTER = [
  { resources: ["tasks", "runbooks"], verbs: ["execute"] },
  { resources: ["taskruns", "runbookruns"], verbs: ["create"] },
];

export function approval({ metadata: { name, uid }, spec }, answeredBy, more = {}) {
  return {
    apiVersion: "airstrip.dev/v1alpha1",
    kind: "Approval",
    metadata: { generateName: "decision-" },
    spec: { taskRef: spec.taskRef, runRef: { name, uid }, decision: "approve", answeredBy, ...more },
  };
}

/** As that user would with kubectl. */
export const decide = (ns, { username }, run, more?) => ns.objects.as(username).create(approval(run, username, more));

export const waitForRequest = (ns, name) =>
  ns.waitForRun(name, ({ status }) => {
    const { preview = { uid: true } } = status?.request ?? {};
    return status?.reason === "WaitingForApproval" && preview.uid;
  });

export const waitForRefusal = (ns, name, text) =>
  ns.waitForRun(name, ({ status }) => status.request?.refused?.includes(text));

/** The run of a task that is waiting for a decision, whatever named it. */
export const requestOf = (ns, task) =>
  eventually(async () => {
    const runs = await ns.objects.list("taskruns");
    return (
      runs.find(({ spec, status }) => spec.taskRef?.name === task && status.reason === "WaitingForApproval") ?? false
    );
  });
