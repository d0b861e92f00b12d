// A stand-in for Slack, which holds callers to the limits that Slack documents.
import type { ServerResponse } from "node:http";
import * as z from "zod";
import { type MockApi, type Received, startApi } from "./mock-api.ts";

export const SLACK_TOKEN = "xoxb-not-a-real-token";
const HOOK_PATH = "/services/T000/B000/not-a-real-secret";
const CHANNELS = ["general", "ops", "approvals"].map((name, index) => ({ name, id: `C000000${index}` }));

const textOf = (most: number): z.ZodType => z.looseObject({ text: z.string().min(1).max(most) });
const blocksSchema = z
  .array(
    z.union([
      z.looseObject({
        type: z.literal("section"),
        text: textOf(3000),
        fields: z.array(textOf(2000)).max(10).optional(),
      }),
      z.looseObject({ type: z.literal("header"), text: textOf(150) }),
      z.looseObject({ type: z.literal("divider") }),
    ]),
  )
  .max(50)
  .optional();

type Fields = Record<string, string | undefined>;

export interface Slack extends MockApi {
  /** The keys of a resource, for each way in. */
  bot: { url: string; token: string };
  hook: { url: string };
  /** What people would see, in order. */
  messages: Fields[];
  files: { name?: string; text?: string; channel?: string; comment?: string }[];
}

export async function startSlack(options: { inCluster?: boolean } = {}): Promise<Slack> {
  const [messages, files]: [Slack["messages"], Slack["files"]] = [[], []];
  const lastPost = new Map<string, number>();
  const uploads = new Map<string, { name?: string; length: number; text?: string }>();

  /** Returns why not. A text that is too long is cut, in silence. */
  function post(channel: string, fields: Fields, blocks: unknown): string | undefined {
    if (!fields.text && !blocks) return "no_text";
    if (!blocksSchema.safeParse(blocks).success) return "invalid_blocks";
    if (performance.now() - (lastPost.get(channel) ?? -Infinity) < 1000) return "ratelimited";
    lastPost.set(channel, performance.now());
    messages.push({ ...fields, channel, text: fields.text?.slice(0, 40_000) });
    return undefined;
  }

  const methods: Record<string, (fields: Fields) => object | string> = {
    "chat.postMessage"({ channel: given = "", ...fields }) {
      const channel = CHANNELS.find(({ id, name }) => [id, name, `#${name}`].includes(given));
      if (!channel) return "channel_not_found";
      return (
        post(channel.name, fields, fields.blocks && JSON.parse(fields.blocks)) ?? {
          channel: channel.id,
          ts: `1700000000.00010${messages.length}`,
        }
      );
    },
    // One to a page, so that a caller must follow the cursor.
    "conversations.list": ({ cursor = "0" }) => ({
      channels: CHANNELS.slice(Number(cursor), Number(cursor) + 1),
      response_metadata: { next_cursor: Number(cursor) + 1 < CHANNELS.length ? String(Number(cursor) + 1) : "" },
    }),
    "conversations.open": ({ users = "" }) => ({ channel: { id: users.replace("U", "D") } }),
    "files.getUploadURLExternal"({ filename: name, length }) {
      const id = `F${uploads.size}`;
      uploads.set(id, { name, length: Number(length) });
      return { file_id: id, upload_url: `${api.url}/upload/${id}` };
    },
    "files.completeUploadExternal"({ files: listed = "", channel_id: channel = "", initial_comment: comment }) {
      const { name, length, text } = uploads.get((JSON.parse(listed) as { id: string }[])[0]?.id ?? "") ?? {};
      if (text === undefined || Buffer.byteLength(text) !== length) return "file_not_found";
      if (!/^[CD]\d+$/.test(channel)) return "invalid_arguments";
      files.push({ name, text, channel, comment });
      return {};
    },
  };

  function answer(response: ServerResponse, { url, body, headers }: Received): unknown {
    const slowDown = (): unknown => response.writeHead(429, { "retry-after": "1" }).end("rate_limited");
    const upload = uploads.get(url.replace("/upload/", ""));
    if (upload) return Object.assign(upload, { text: body }) && response.end("OK");
    if (url === HOOK_PATH) {
      const { blocks, ...fields } = JSON.parse(body) as Fields;
      const error = post("hooked", fields, blocks);
      return error === "ratelimited" ? slowDown() : response.writeHead(error ? 400 : 200).end(error ?? "ok");
    }
    const method = methods[url.replace("/api/", "")];
    if (!method) return response.writeHead(404).end("no_service");
    const isKnown = headers.authorization?.[0] === `Bearer ${SLACK_TOKEN}`;
    const result = isKnown ? method(Object.fromEntries(new URLSearchParams(body))) : "invalid_auth";
    if (result === "ratelimited") return slowDown();
    return response.end(
      JSON.stringify(typeof result === "string" ? { ok: false, error: result } : { ok: true, ...result }),
    );
  }

  const api = await startApi(answer, options);
  return {
    ...api,
    bot: { url: `${api.url}/api`, token: SLACK_TOKEN },
    hook: { url: api.url + HOOK_PATH },
    messages,
    files,
  };
}
