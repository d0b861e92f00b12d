import * as z from "zod";
import { type Exact, type Native, toNative } from "../../json/exact.ts";
import { textOf } from "../../template/render.ts";
import { fillMap, refusal, resource, templateMap, templatesIn } from "../builtin/fields.ts";
import { idleProgram, runProgram } from "../builtin/program.ts";
import { slackText, withinLimit } from "../builtin/slack-text.ts";
import type { Slack } from "../connection.ts";
import type { Planner } from "../planner.ts";
import type { Kind } from "./kind.ts";

const schema = z.strictObject({
  resource,
  channel: z
    .string()
    .optional()
    .describe("A template: a channel's name or id, or a user's id. An incoming webhook has its own channel."),
  message: z.string().optional().describe("A template, in Slack's mrkdwn. Its values can neither mention nor link."),
  threadTs: z.string().optional().describe("A template: the ts of the message to reply to."),
  file: z.string().optional().describe("A template that gives an upload or a URL, to share. It needs a bot token."),
  fileName: z.string().optional().describe("A template. The default is the file's own name."),
  unescaped: templateMap("More fields of chat.postMessage, such as blocks, with values put in as they are"),
});
type SlackSpec = z.infer<typeof schema>;

export interface SlackJob extends Omit<Slack, "kind"> {
  version: 1;
  channel: string;
  /** The fields of chat.postMessage. */
  message: Record<string, Native>;
  file?: { url: string; name: string };
}

const SDK = { alias: "slack", resource: "team_slack" };

/** One message, or one file, posted to Slack. */
export const slack: Kind<SlackSpec> = {
  description: "Posts a message or a file to Slack.",
  order: 8,
  icon: "MessageSquare",
  schema,
  resource: (spec) => ({ name: spec.resource, kinds: ["slack"] }),
  templates: (spec) => templatesIn(spec, ["channel", "message", "threadTs", "file", "fileName", "unescaped"]),
  check: ({ message, file, unescaped }) => ({
    problems:
      (message ?? file ?? unescaped) ? [] : [{ path: ["message"], message: "there is nothing to post; give one" }],
  }),
  idle: (_spec, settings) => idleProgram("slack", settings),
  async plan(spec, planner) {
    const found = planner.params.resources.get(spec.resource)?.connection;
    if (found?.kind !== "slack") throw new Error("the run's resource was not read");
    const { url, token, ca } = found;
    const channel = (await planner.text(["channel"], spec.channel ?? "")).text.trim();
    const [message, file] = [await messageOf(spec, planner), await fileOf(spec, planner)];
    if (token && !channel) throw refusal(planner, ["channel"], "a bot token needs one; give its name or id");
    if (file && !token)
      throw refusal(planner, ["file"], "an incoming webhook cannot take one; give the resource a token");
    if (!file && !message.text && !message.blocks && !message.attachments)
      throw refusal(planner, ["message"], "it is empty, so there is nothing to post");
    return runProgram(planner, "slack", { version: 1, url, token, ca, channel, message, file } satisfies SlackJob);
  },
  // Code writes its own markup, so what the SDKs send is not escaped.
  sdkCall: [
    {
      ...SDK,
      slug: "airplane:slack_message",
      fields: ["channelName", "message", "messageOption"],
      spec: ({ resource, channelName, message = "", messageOption }) => ({
        resource,
        channel: channelName,
        unescaped: messageOption ?? { text: message },
      }),
    },
    {
      ...SDK,
      slug: "airplane:slack_upload",
      fields: ["channelName", "fileName", "fileURL", "message"],
      secret: ["fileURL"],
      spec: ({ resource, channelName, fileName, fileURL, message = "" }) => ({
        ...{ resource, channel: channelName, fileName, file: fileURL },
        unescaped: { text: message },
      }),
    },
  ],
};

async function messageOf(spec: SlackSpec, planner: Planner): Promise<SlackJob["message"]> {
  const fields = new Map<string, Exact>([
    ["text", slackText(await planner.parts(["message"], spec.message?.trimEnd() ?? ""))],
    ["thread_ts", (await planner.text(["threadTs"], spec.threadTs ?? "")).text],
  ]);
  // Python's SDK sends null for what is not set, and JavaScript's misspells mrkdwn.
  for (const [name, value] of await fillMap(planner, "unescaped", spec.unescaped))
    if (value !== null) fields.set(name === "mrkdown" ? "mrkdwn" : name, value);
  fields.set("text", withinLimit(textOf(fields.get("text"))));
  return Object.fromEntries(
    [...fields].filter(([, value]) => value !== "").map(([name, value]) => [name, toNative(value)]),
  );
}

async function fileOf(spec: SlackSpec, planner: Planner): Promise<SlackJob["file"]> {
  const { value } = await planner.value(["file"], spec.file ?? "");
  const url = textOf(value instanceof Map ? value.get("url") : value);
  if (url === "" && !(value instanceof Map)) return undefined;
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw refusal(planner, ["file"], "it must give an upload, or a URL that begins with https://");
  const own = value instanceof Map ? textOf(value.get("name")) : new URL(url).pathname.split("/").at(-1);
  return { url, name: (await planner.text(["fileName"], spec.fileName ?? "")).text || own || "file" };
}
