// The notifying examples and the SDKs' Slack calls, in real pods. test/full/slow-rig has the rules of subscriptions.
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, expect, test } from "vitest";
import { BUSYBOX, eventuallyPasses, listenInCluster, operatorLog, useNamespace } from "../../harness/index.ts";
import { answerJson, resourceSecret, startApi } from "../../harness/mock-api.ts";
import { SLACK_TOKEN, startSlack } from "../../harness/slack.ts";

const ns = useNamespace("notify");
const sdks = useNamespace("slack-sdk");
const mails = [];
let slack, onCall;

/** Just enough SMTP to take a message. */
const smtp = createServer((socket) => {
  let mail;
  socket.write("220 ready\r\n");
  createInterface(socket).on("line", (line) => {
    if (mail && line !== ".") return void mail.push(line);
    if (mail) mails.push(mail.join("\n"));
    mail = /^data$/i.test(line) ? [] : undefined;
    socket.write(mail ? "354 go on\r\n" : /^quit$/i.test(line) ? "221 bye\r\n" : "250 ok\r\n");
  });
});

beforeAll(async () => {
  [slack, onCall] = await Promise.all([
    startSlack({ inCluster: true }),
    startApi(answerJson("{}"), { inCluster: true }),
  ]);
  const { host, port } = await listenInCluster(smtp);
  const metadata = { name: "mail", labels: { "airstrip.dev/config": "true" } };
  await ns.objects.create({
    apiVersion: "v1",
    kind: "Secret",
    metadata,
    stringData: { smtp_url: `smtp://${host}:${port}` },
  });
  await ns.objects.create(resourceSecret("on-call", "rest", { url: onCall.url }));
  for (const one of [ns, sdks]) await one.objects.create(resourceSecret("team-slack", "slack", slack.bot));
});
afterAll(() => [slack, onCall, smtp].forEach((server) => server?.close()));

test.concurrent("a failure and a request reach Slack, an API and a mailbox, once each", async () => {
  await ns.kubectl(["apply", ...["slack", "rest", "email"].flatMap((way) => ["-f", `examples/notify-${way}.yaml`])]);
  await ns.task("backup", { name: "Backup <!channel>", docker: { image: BUSYBOX, command: "false" } });
  await ns.task("refund", { requireRequests: true, docker: { image: BUSYBOX, command: "true" } });
  await ns.kubectl(["wait", "--for=condition=Ready", "--timeout=120s", "atask", "--all"]);
  await ns.start("request", { taskRef: { name: "refund" } });
  const { message } = (await ns.run("backup", { taskRef: { name: "backup" } })).status;
  await eventuallyPasses(async () =>
    expect(await ns.objects.list("taskruns", "airstrip.dev/subscription")).toHaveLength(6),
  );
  for (const { metadata } of await ns.objects.list("taskruns", "airstrip.dev/subscription"))
    await ns.waitForPhase(metadata.name, "Succeeded");

  const postedIn = (name) => slack.messages.filter(({ channel }) => channel === name).map(({ text }) => text);
  expect(postedIn("ops")).toEqual([`Backup &lt;!channel&gt;: Failed\n${message}`]);
  expect(postedIn("approvals")).toEqual(["Someone asks to run refund\n{}"]);
  expect(
    onCall.requests.map(({ body }) => JSON.parse(body)).sort((a, b) => a.type.localeCompare(b.type)),
  ).toMatchObject([
    { type: "Failed", task: "backup", summary: message },
    { type: "WaitingForApproval", task: "refund" },
  ]);
  expect(mails.map((mail) => /^Subject: (.*)/m.exec(mail)[1]).sort()).toEqual([
    "Backup <!channel>: Failed",
    "refund: WaitingForApproval",
  ]);
  expect(
    JSON.stringify([await ns.objects.list("pods"), await ns.objects.list("taskruns"), await operatorLog()]),
  ).not.toContain(SLACK_TOKEN);
});

const SDK_CALLS = {
  node: `
    import airplane from "airplane";
    export default async () => {
      await Promise.all([
        airplane.slack.message("#general", "node <@U1> {{1}}"),
        airplane.slack.message("general", { text: "node rich", mrkdown: false, blocks: [{ type: "divider" }] }),
        airplane.slack.upload("general", { payload: "é,1", filename: "node.csv", message: "node file" }),
      ]);
    };`,
  python: `
import airplane
def main(params):
    airplane.slack.message("#general", "python <@U1> {{1}}")
    airplane.slack.message("general", airplane.slack.MessageOption(text="python rich", mrkdwn=False, blocks=[{"type": "divider"}]))
    airplane.slack.upload("general", "é,1", "python.csv", message="python file")`,
};

test.concurrent.each(["node", "python"])("the %s SDK posts text, a rich message and a file", async (kind) => {
  await sdks.start(kind, { taskSpec: { [kind]: { source: SDK_CALLS[kind] } } });
  await sdks.waitForPhase(kind, "Succeeded");
  expect(
    slack.messages.filter(({ text }) => text.startsWith(kind)).sort((a, b) => a.text.localeCompare(b.text)),
  ).toMatchObject([
    { channel: "general", text: `${kind} <@U1> {{1}}` },
    { channel: "general", text: `${kind} rich`, mrkdwn: "false", blocks: '[{"type":"divider"}]' },
  ]);
  expect(slack.files).toContainEqual({
    name: `${kind}.csv`,
    text: "é,1",
    channel: "C0000000",
    comment: `${kind} file`,
  });
  expect(JSON.stringify(await sdks.objects.list("taskruns"))).not.toContain("/files/");
});
