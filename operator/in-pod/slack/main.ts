// The program of slack tasks.
import * as z from "zod/mini";
import { fromNative } from "../../json/exact.ts";
import type { SlackJob } from "../../task/kinds/slack.ts";
import { Failure, reasonOf, requireVersion } from "../failure.ts";
import { readBody } from "../http/response.ts";
import { send } from "../http/send.ts";
import { flushOutput, setOutput } from "../print.ts";
import { call, post } from "./api.ts";

const withId = z.object({ id: z.string() });
const channelsSchema = z.object({
  channels: z.array(z.object({ id: z.string(), name: z.string() })),
  response_metadata: z.optional(z.object({ next_cursor: z.optional(z.string()) })),
});

export default async function main(job: SlackJob): Promise<void> {
  requireVersion(job, 1);
  const result = await (job.file ? share(job, job.file) : job.token ? postMessage(job) : postToWebhook(job));
  console.log("Slack has accepted it");
  setOutput("", fromNative(result));
  flushOutput();
}

function postMessage(job: SlackJob): Promise<object> {
  const posted = z.object({ channel: z.string(), ts: z.string() });
  return call(job, "chat.postMessage", { ...job.message, channel: job.channel }, posted);
}

async function postToWebhook({ url, message, ca }: SlackJob): Promise<null> {
  const answer = await post({
    url,
    headers: [["Content-Type", "application/json"]],
    body: JSON.stringify(message),
    ca,
  });
  // A URL that is not a webhook's may well answer 200, with a page.
  if (answer.trim() !== "ok")
    throw new Failure("the answer is not Slack's \"ok\"; check that the resource's url is an incoming webhook");
  return null;
}

async function share(job: SlackJob, { url, name }: NonNullable<SlackJob["file"]>): Promise<object> {
  const [channel, body] = [await channelId(job), await download(url)];
  const place = z.object({ upload_url: z.string(), file_id: z.string() });
  const made = await call(job, "files.getUploadURLExternal", { filename: name, length: body.length }, place);
  await post({ url: made.upload_url, headers: [["Content-Type", "application/octet-stream"]], body, ca: job.ca });
  const { text, thread_ts } = job.message;
  const fields = { files: [{ id: made.file_id, title: name }], channel_id: channel, initial_comment: text, thread_ts };
  await call(job, "files.completeUploadExternal", fields, z.object({}));
  return { channel, file: made.file_id };
}

/** Sharing a file, unlike posting, takes only the id of a conversation. */
async function channelId(job: SlackJob): Promise<string> {
  const { channel } = job;
  if (/^[CDG][A-Z\d]{6,}$/.test(channel)) return channel;
  if (/^[UW][A-Z\d]{6,}$/.test(channel))
    return (await call(job, "conversations.open", { users: channel }, z.object({ channel: withId }))).channel.id;
  const name = channel.replace(/^#/, "").toLowerCase();
  let cursor: string | undefined;
  do {
    const query = { types: "public_channel,private_channel", exclude_archived: true, limit: 999, cursor };
    const page = await call(job, "conversations.list", query, channelsSchema);
    const found = page.channels.find((one) => one.name === name);
    if (found) return found.id;
    cursor = page.response_metadata?.next_cursor;
  } while (cursor);
  throw new Failure(`the bot sees no channel named ${name}; check the name, and invite the bot if it is private`);
}

async function download(url: string): Promise<Buffer> {
  const response = await send({ method: "GET", url, headers: [] }).catch((error: unknown) => {
    throw new Failure(`the file could not be fetched: ${reasonOf(error)}`);
  });
  if (response.statusCode !== 200)
    throw new Failure(`the file could not be fetched: its server answered ${response.statusCode}`);
  return readBody(response);
}
