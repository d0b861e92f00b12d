import { describe, expect, test } from "vitest";
import { startApi } from "../../harness/mock-api.ts";
import { SLACK_TOKEN, startSlack } from "../../harness/slack.ts";
import { runBuiltin } from "./fixture.ts";

async function slackFor({ onTestFinished }) {
  const slack = await startSlack();
  onTestFinished(() => slack.close());
  const send = (keys, spec, params?) =>
    runBuiltin({ slack: { resource: "it", ...spec } }, { kind: "slack", ...keys }, { params });
  return { ...slack, send };
}

describe.concurrent("a slack task", () => {
  test("posts with a bot token, and gives what a reply needs", async (context) => {
    const { send, bot, messages } = await slackFor(context);
    const spec = { channel: "#ops", message: "*Zoë* <!here>: {{params.text}}\n", threadTs: "1.5" };
    const { json } = await send({ ...bot, token: `${SLACK_TOKEN}\r\n` }, spec, { text: "<!channel> a&b=c 😀" });
    expect(messages).toEqual([
      { channel: "ops", thread_ts: "1.5", text: "*Zoë* <!here>: &lt;!channel&gt; a&amp;b=c 😀" },
    ]);
    expect(json).toEqual({ channel: "C0000001", ts: "1700000000.000101" });
  });

  test("waits as long as Slack says, so that a burst all arrives, once", async (context) => {
    const { send, hook, messages, requests } = await slackFor(context);
    const ends = await Promise.all(["a", "b", "c"].map((message) => send(hook, { message })));
    expect(ends.map(({ error }) => error)).toEqual([undefined, undefined, undefined]);
    expect(messages.map(({ text }) => text).sort()).toEqual(["a", "b", "c"]);
    for (const { body, at } of requests) {
      const earlier = requests.findLast((one) => one.body === body && one.at < at);
      expect(at - (earlier?.at ?? -Infinity)).toBeGreaterThanOrEqual(1000);
    }
  });

  test.for([
    [429, { "retry-after": "3600" }, "Slack asks for a wait of over 300 s"],
    [500, {}, "Slack refused the request with 500"],
    [200, {}, "check that the resource's url is an incoming webhook"],
  ])("asks only once after a %i that trying again would not mend", async ([status, headers, said], context) => {
    const { send } = await slackFor(context);
    const api = await startApi((response) => response.writeHead(status, headers).end("<html>"));
    context.onTestFinished(() => api.close());
    const { error } = await send({ url: `${api.url}/services/hush` }, { message: "x" });
    expect([error, api.requests.length]).toEqual([expect.stringContaining(said), 1]);
    expect(error).not.toContain("hush");
  });

  test("says how much of a long text is left out, where Slack would cut it in silence", async (context) => {
    const { send, hook, messages } = await slackFor(context);
    await send(hook, { message: "{{params.text}}" }, { text: "x".repeat(50_000) });
    expect(messages[0].text).toMatch(/^x{39900}… \(10100 more characters\)$/);
  });

  test.for([
    [{ channel: "nope", message: "x" }, {}, "channel_not_found; check the channel's name"],
    [{ channel: "ops", message: "x" }, { token: "xoxb-old" }, "invalid_auth; check the resource's token"],
    [{ channel: "ops", unescaped: { blocks: Array(51).fill({ type: "divider" }) } }, {}, "invalid_blocks"],
    [{ channel: "nope", file: "http://127.0.0.1:9/a" }, {}, "the bot sees no channel named nope"],
  ])("fails when Slack answers 200 with an error (%#)", async ([spec, keys, said], context) => {
    const { send, bot, messages } = await slackFor(context);
    expect([(await send({ ...bot, ...keys }, spec)).error, messages]).toEqual([expect.stringContaining(said), []]);
  });

  test.for([
    ["#Approvals", "C0000002"],
    ["U0000009", "D0000009"],
  ])("shares a file with %s", async ([channel, id], context) => {
    const { send, bot, files } = await slackFor(context);
    const store = await startApi((response) => response.end("a,Zoë\n"));
    context.onTestFinished(() => store.close());
    await send(
      bot,
      { channel, file: "{{params.file}}", message: "Here" },
      { file: { url: `${store.url}/1`, name: "é.csv" } },
    );
    expect(files).toEqual([{ name: "é.csv", text: "a,Zoë\n", channel: id, comment: "Here" }]);
    expect(store.requests[0].headers.authorization).toBeUndefined();
  });
});
