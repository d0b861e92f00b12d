// The prompts and displays of a task's run, at the terminal.
import { messageOf } from "../../api/errors.ts";
import type { DisplaySummary, PromptSummary } from "../../api/http/people-schemas.ts";
import { ROUTES } from "../../api/http/routes.ts";
import type { Parameter } from "../../api/parameter.ts";
import type { Exact } from "../../json/exact.ts";
import type { Name } from "../../kube/resources.ts";
import { describeSize } from "../../output/bytes.ts";
import { readDisplay } from "../../task/display.ts";
import type { Prompt } from "../../task/prompt.ts";
import type { Remote } from "../run/remote.ts";
import { withUploads } from "../run/values.ts";
import { note } from "../terminal.ts";
import { askForValues } from "./ask.ts";
import { printDisplay, printLines } from "./display.ts";

export interface Interactions extends Name {
  uid: string;
  items: (PromptSummary | DisplaySummary)[];
  leftOut: boolean;
}

export async function interactionsOf(remote: Remote, name: string): Promise<Interactions> {
  const place = remote.at(name);
  return { ...place, ...(await remote.server.call(ROUTES.listInteractions, place)) };
}

export async function showDisplays(
  remote: Remote,
  { namespace, name }: Name,
  items: Interactions["items"],
): Promise<void> {
  const describeFile = async (id: string): Promise<string> => {
    const file = await remote.server.call(ROUTES.getFile, { namespace, name, id });
    return `${file.name} (${describeSize(file.bytes)}), on the run's page`;
  };
  for (const { id, bytes } of items.filter((item) => item.type === "display")) {
    try {
      if (bytes === undefined) throw new Error("the store had no room for it");
      await printDisplay(readDisplay(await remote.server.display({ namespace, name, id })), describeFile);
    } catch (error) {
      note(`A display cannot be shown: ${messageOf(error)}`, "yellow");
    }
  }
}

/** Undefined when the person says no. */
export async function askPrompt(prompt: Omit<Prompt, "reviewers">): Promise<Map<string, Exact> | undefined> {
  if (prompt.description) await printLines(prompt.description.trim().split(/\r?\n/));
  return askForValues(prompt.parameters, prompt.confirmText);
}

/** No values means that the person declines. */
export async function sendAnswer(
  remote: Remote,
  place: Name & { id: string },
  parameters: Parameter[],
  values: Map<string, Exact> | undefined,
): Promise<void> {
  const params = values && (await withUploads(parameters, values, (path) => remote.upload(path)));
  await remote.server.call(ROUTES.answerPrompt, place, params ? { params } : { decision: "reject" });
}
