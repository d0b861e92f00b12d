import type * as z from "zod";
import * as people from "./people-schemas.ts";
import * as runbooks from "./runbook-schemas.ts";
import * as schemas from "./schemas.ts";

export const API_PATH = "/api/v1";
/** Takes a token where Authorization cannot be used: the API server's proxy removes that header. */
export const TOKEN_HEADER = "x-airstrip-token";

export interface Route {
  method: "get" | "post";
  /** Under API_PATH. `{name}` stands for one segment. */
  path: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** The JSON reply. With neither this nor `events`, the reply is any JSON value, as exact text. */
  reply?: z.ZodType;
  /** Each line of an application/x-ndjson reply. */
  events?: z.ZodType;
  /** Needs no credentials. */
  open?: true;
}

const NAMESPACE = "/namespaces/{namespace}";
const TASK = `${NAMESPACE}/tasks/{name}` as const;
const RUN = `${NAMESPACE}/runs/{name}` as const;
const RUNBOOK = `${NAMESPACE}/runbooks/{name}` as const;
const RUNBOOK_RUN = `${NAMESPACE}/runbook-runs/{name}` as const;

export const ROUTES = {
  me: { method: "get", path: "/me", summary: "Who the caller is, and where they have tasks.", reply: schemas.meSchema },
  listTasks: {
    method: "get",
    path: `${NAMESPACE}/tasks`,
    summary: "The tasks that the caller may see or execute.",
    reply: schemas.taskListSchema,
  },
  getTask: { method: "get", path: TASK, summary: "One task, without its code.", reply: schemas.taskViewSchema },
  listConfigs: {
    method: "get",
    path: `${TASK}/configs`,
    summary: "The config variables that the task's configvar parameters can name.",
    reply: schemas.configListSchema,
  },
  listOptions: {
    method: "post",
    path: `${TASK}/options/{parameter}`,
    summary: "A parameter's options, given the values so far. It waits for the task that gives them.",
    body: schemas.optionsRequestSchema,
    reply: schemas.optionListSchema,
  },
  createRun: {
    method: "post",
    path: `${NAMESPACE}/runs`,
    summary: "Checks the parameters and starts a run. One Idempotency-Key header is one run.",
    body: schemas.createRunSchema,
    reply: schemas.runViewSchema,
  },
  listRuns: {
    method: "get",
    path: `${NAMESPACE}/runs`,
    summary: "Runs, newest first.",
    query: schemas.runQuerySchema,
    reply: schemas.runListSchema,
  },
  getRun: { method: "get", path: RUN, summary: "One run, without its output.", reply: schemas.runViewSchema },
  getRunParams: {
    method: "get",
    path: `${RUN}/params`,
    summary: "A run's parameters, with the defaults of the task's version that it is pinned to.",
    reply: schemas.runParamsSchema,
  },
  runAgain: {
    method: "post",
    path: `${RUN}/again`,
    summary:
      "Starts a run like this one, with the body's values laid over its own. Secrets that were typed must be given again.",
    body: schemas.runAgainSchema,
    reply: schemas.runViewSchema,
  },
  cancelRun: {
    method: "post",
    path: `${RUN}/cancel`,
    summary: "Cancels a run and its children. It does nothing to one that has finished.",
    reply: schemas.runViewSchema,
  },
  watchRun: {
    method: "get",
    path: `${RUN}/watch`,
    summary: "The run and its live output, until it ends.",
    events: schemas.runEventSchema,
  },
  getOutput: { method: "get", path: `${RUN}/output`, summary: "The output as exact JSON text, wherever it is kept." },
  getLogs: {
    method: "get",
    path: `${RUN}/logs`,
    summary: "The run log from its beginning, with secrets masked.",
    query: schemas.logQuerySchema,
    events: schemas.logEventSchema,
  },
  getFile: {
    method: "get",
    path: `${RUN}/files/{id}`,
    summary: "A fresh URL for a file that the run was given or made.",
    reply: schemas.fileSchema,
  },
  inbox: {
    method: "get",
    path: "/inbox",
    summary: "The requests, prompts and forms that wait for the caller.",
    query: people.inboxQuerySchema,
    reply: people.inboxSchema,
  },
  decide: {
    method: "post",
    path: `${RUN}/approval`,
    summary: "Approves or rejects a run that is waiting. The first decision stands.",
    body: people.decideSchema,
    reply: schemas.runViewSchema,
  },
  listInteractions: {
    method: "get",
    path: `${RUN}/interactions`,
    summary: "The prompts and displays that the task has made, without their content.",
    reply: people.interactionsSchema,
  },
  getDisplay: {
    method: "get",
    path: `${RUN}/displays/{id}`,
    summary: "A display, as the exact JSON text that the SDK sent.",
  },
  getPrompt: {
    method: "get",
    path: `${RUN}/prompts/{id}`,
    summary: "What a prompt asks, and its answer.",
    reply: people.promptViewSchema,
  },
  answerPrompt: {
    method: "post",
    path: `${RUN}/prompts/{id}`,
    summary: "Answers or declines a prompt, once.",
    body: people.answerPromptSchema,
    reply: people.interactionsSchema,
  },
  createUpload: {
    method: "post",
    path: `${NAMESPACE}/uploads`,
    summary: "Makes room for a file, to be given to a run.",
    body: schemas.createUploadSchema,
    reply: schemas.uploadSchema,
  },
  listRunbooks: {
    method: "get",
    path: `${NAMESPACE}/runbooks`,
    summary: "The runbooks that the caller may see, execute or answer.",
    reply: runbooks.runbookListSchema,
  },
  getRunbook: {
    method: "get",
    path: RUNBOOK,
    summary: "One runbook, with an outline of its blocks.",
    reply: runbooks.runbookViewSchema,
  },
  listRunbookConfigs: {
    method: "get",
    path: `${RUNBOOK}/configs`,
    summary: "The config variables that the runbook's configvar parameters can name.",
    reply: schemas.configListSchema,
  },
  listRunbookOptions: {
    method: "post",
    path: `${RUNBOOK}/options/{parameter}`,
    summary: "The options of a runbook's parameter, given the values so far.",
    body: schemas.optionsRequestSchema,
    reply: schemas.optionListSchema,
  },
  createRunbookRun: {
    method: "post",
    path: `${NAMESPACE}/runbook-runs`,
    summary: "Checks the parameters and starts a runbook. One Idempotency-Key header is one run.",
    body: runbooks.createRunbookRunSchema,
    reply: runbooks.runbookRunViewSchema,
  },
  listRunbookRuns: {
    method: "get",
    path: `${NAMESPACE}/runbook-runs`,
    summary: "Runs of runbooks, newest first.",
    query: runbooks.runbookRunQuerySchema,
    reply: runbooks.runbookRunListSchema,
  },
  getRunbookRun: {
    method: "get",
    path: RUNBOOK_RUN,
    summary: "One run of a runbook, with its blocks.",
    reply: runbooks.runbookRunViewSchema,
  },
  cancelRunbookRun: {
    method: "post",
    path: `${RUNBOOK_RUN}/cancel`,
    summary: "Cancels a run of a runbook, and the block that it is at.",
    reply: runbooks.runbookRunViewSchema,
  },
  answerForm: {
    method: "post",
    path: `${RUNBOOK_RUN}/answers/{block}`,
    summary: "Answers or rejects a form, once. The run goes on a moment later.",
    body: runbooks.answerSchema,
    reply: runbooks.runbookRunViewSchema,
  },
  getRunbookFile: {
    method: "get",
    path: `${RUNBOOK_RUN}/files/{id}`,
    summary: "A fresh URL for a file in the run's parameters or answers.",
    reply: schemas.fileSchema,
  },
  createChallenge: {
    method: "post",
    path: "/challenges",
    summary: "Begins a sign-in by any credential that the Kubernetes API server takes.",
    reply: schemas.challengeSchema,
    open: true,
  },
  createToken: {
    method: "post",
    path: "/tokens",
    summary: "Gives a token for the user who created the challenge's Login.",
    body: schemas.tokenRequestSchema,
    reply: schemas.tokenSchema,
    open: true,
  },
} as const satisfies Record<string, Route>;

type Segments<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | Segments<Rest> : never;
export type PathValues<R extends Route> = Record<Segments<R["path"]>, string>;

/** A route's path on the server, such as `urlOf(ROUTES.getRun, { namespace, name })`. */
export function urlOf<R extends Route>(
  route: R,
  values: PathValues<R>,
  query: Record<string, string | number | boolean | undefined> = {},
): string {
  const given: Record<string, string | undefined> = values;
  const path = route.path.replaceAll(/\{(\w+)\}/g, (_, name: string) => encodeURIComponent(given[name] ?? ""));
  const pairs = Object.entries(query).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return API_PATH + path + (pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : "");
}
