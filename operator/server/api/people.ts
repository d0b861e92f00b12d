import type * as z from "zod";
import type { interactionsSchema, PromptSummary } from "../../api/http/people-schemas.ts";
import { ROUTES } from "../../api/http/routes.ts";
import type { PromptStatus } from "../../api/interaction.ts";
import type { User } from "../../api/login.ts";
import { openPrompts } from "../../api/taskrun-status.ts";
import type { TaskRun } from "../../api/taskrun.ts";
import { type Name, TASK_RUNS } from "../../kube/resources.ts";
import { formParameters } from "../../runbook/form.ts";
import { PARSED_BYTES } from "../../runs/totals.ts";
import { HttpError } from "../errors.ts";
import { awaitDownload, JSON_TEXT, sendData } from "../http/send.ts";
import { takeTurn } from "../http/turn.ts";
import { answerPrompt, promptIn, readQuestion } from "../people/prompts.ts";
import { promptObstacle } from "../people/reviewers.ts";
import { interactingRun } from "../runs/find.ts";
import { configNames } from "../runs/options.ts";
import type { Server } from "../server.ts";
import type { Api } from "./api.ts";
import { actorOf } from "../http/actor.ts";

const INBOX_ITEMS = 200;

export function peopleRoutes(api: Api, server: Server): void {
  const { client, rights, inbox, ledger } = server;
  const whole = async (user: User, name: Name): Promise<TaskRun> =>
    interactingRun(server, user, name, await client.get(TASK_RUNS, name));

  async function summaryOf(user: User, run: TaskRun, prompt: PromptStatus): Promise<PromptSummary> {
    const { id, attempt, createdAt, answer, reviewers } = prompt;
    const made = { type: "prompt", id, attempt, createdAt } as const;
    if (answer)
      return { ...made, state: answer.ref ? "Answered" : "Declined", answeredBy: answer.by, answeredAt: answer.at };
    if (!openPrompts(run.status).includes(prompt)) return { ...made, state: "Closed" };
    return { ...made, state: "Open", obstacle: await promptObstacle(rights, user, run, reviewers) };
  }

  async function interactions(user: User, run: TaskRun): Promise<z.infer<typeof interactionsSchema>> {
    const { prompts = [], displays = [], displayCount = 0 } = run.status ?? {};
    const items = [
      ...displays.map(({ ref, ...made }) => ({ ...made, type: "display" as const, bytes: ref?.bytes })),
      ...(await Promise.all(prompts.map((prompt) => summaryOf(user, run, prompt)))),
    ];
    items.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
    return { uid: run.metadata.uid, items, leftOut: displayCount > displays.length };
  }

  api.handle(ROUTES.inbox, async ({ query: { namespace } }, user) => {
    const items = await inbox.of(user, namespace);
    const isHome = namespace !== undefined && (await inbox.isHome(user, namespace));
    return { items: items.slice(0, INBOX_ITEMS), total: items.length, isHome };
  });

  api.handle(ROUTES.listInteractions, async ({ path }, user) => interactions(user, await whole(user, path)));

  api.handle(ROUTES.getDisplay, async ({ path, response }, user) => {
    const { ref } = (await whole(user, path)).status?.displays?.find(({ id }) => id === path.id) ?? {};
    if (!ref) throw new HttpError("NotFound", "the run has no stored display with that id");
    await awaitDownload(server, path.namespace, ref, response);
    await sendData(response, JSON_TEXT, server.store.open(path.namespace, ref));
  });

  api.handle(ROUTES.getPrompt, async ({ path, response }, user) => {
    const run = await whole(user, path);
    const prompt = promptIn(run.status, path.id);
    const { ref } = prompt.answer ?? {};
    await takeTurn(
      server.totals.downloads,
      path.namespace,
      PARSED_BYTES * prompt.ref.bytes + (ref?.bytes ?? 0),
      response,
    );
    const { version, ...question } = await readQuestion(server, run, prompt);
    const { state, obstacle } = await summaryOf(user, run, prompt);
    const parameters = state === "Open" && obstacle === undefined ? formParameters(question.parametersText) : [];
    const valuesText = ref && (await ledger.read(run, ref));
    return { ...question, configNames: configNames(server, path.namespace, parameters), valuesText };
  });

  api.handle(ROUTES.answerPrompt, async ({ path, body, request }, user) => {
    const values = body.fields.decision === "reject" ? undefined : body.values("params");
    return interactions(
      user,
      await answerPrompt(server, user, await whole(user, path), path.id, values, actorOf(request)),
    );
  });
}
