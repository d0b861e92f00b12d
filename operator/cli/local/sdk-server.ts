// The routes of the operator's server that need only a terminal: prompts, displays and their files.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { mkdir } from "node:fs/promises";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { text as readText } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import * as z from "zod";
import { messageOf } from "../../api/errors.ts";
import { fromNative, parseExact, stringifyExact } from "../../json/exact.ts";
import { checkParams, describeProblems, type Surroundings } from "../../params/check.ts";
import { accept, refuse } from "../../params/result.ts";
import { plainFileName } from "../../store/upload-record.ts";
import { readDisplay } from "../../task/display.ts";
import { type Prompt, promptReply, readPrompt, userReply } from "../../task/prompt.ts";
import { Interrupted } from "../exit.ts";
import type { LocalOptions } from "../options.ts";
import { canAsk } from "../people/ask.ts";
import { printDisplay } from "../people/display.ts";
import { askPrompt } from "../people/interactions.ts";
import { withdrawQuestion } from "../run/prompt.ts";
import { withUploads } from "../run/values.ts";
import type { FilesServer } from "./files-server.ts";

type Answer = NonNullable<Parameters<typeof promptReply>[1]>;

export class SdkServer {
  private readonly token = randomUUID();
  /** The paths of the files that the task uploads, by id. */
  private readonly uploads = new Map<string, string>();
  /** Undefined while the prompt is open. */
  private readonly answers = new Map<string, Answer | Error | undefined>();
  /** The terminal shows one thing at a time. */
  private turn = Promise.resolve();
  private readonly server = createServer((request, response) => {
    const send = (status: number, body: unknown): void =>
      void response
        .writeHead(status, { "content-type": "application/json" })
        .end(stringifyExact(fromNative(body, Infinity)));
    this.reply(request).then(
      (reply) => send(200, reply),
      (error: unknown) => send(400, { error: messageOf(error) }),
    );
  });

  /** `configs` are those that the task lists. Uploads are kept in `folder`. */
  constructor(
    private readonly options: LocalOptions,
    private readonly configs: string[],
    private readonly folder: string,
    private readonly files: FilesServer,
  ) {}

  /** Returns the variables by which the SDKs find it. */
  async start(): Promise<NodeJS.ProcessEnv> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return { AIRPLANE_API_HOST: this.url, AIRPLANE_TOKEN: this.token };
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    withdrawQuestion();
    await this.turn;
  }

  private get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  private async reply(request: IncomingMessage): Promise<object> {
    const { pathname, searchParams } = new URL(request.url ?? "", this.url);
    const path = request.method === "PUT" ? this.uploads.get(pathname.slice(1)) : undefined;
    if (path !== undefined) return pipeline(request, createWriteStream(path)).then(() => ({}));
    if (request.headers["x-airplane-token"] !== this.token) throw new Error("send AIRPLANE_TOKEN as it is");
    const [body, id] = [await readText(request), searchParams.get("id") ?? randomUUID()];
    switch (pathname) {
      case "/v0/displays/create":
        if (!this.options.quiet)
          this.inTurn(() =>
            printDisplay(readDisplay(body), (file) => Promise.resolve(this.files.nameOf(file) ?? file)),
          );
        return { id };
      case "/v0/prompts/create":
        this.openPrompt(id, body);
        return { id };
      case "/v0/prompts/get": {
        const answer = this.answers.has(id) ? this.answers.get(id) : new Error("there is no prompt with that id");
        if (answer instanceof Error) throw answer;
        return promptReply(id, answer);
      }
      case "/v0/users/get":
        return userReply(searchParams.get("userID") ?? "");
      case "/v0/uploads/create":
        return this.createUpload(z.object({ fileName: z.string() }).parse(JSON.parse(body)).fileName);
      case "/v0/sleeps/create":
        return { id };
      default:
        throw new Error(`${pathname} is not available with --local; deploy the task, and run it on a cluster`);
    }
  }

  private inTurn(work: () => Promise<void>): void {
    this.turn = this.turn.then(work).catch((error: unknown) => void process.stderr.write(`${messageOf(error)}\n`));
  }

  private openPrompt(id: string, body: string): void {
    const prompt = readPrompt(parseExact(body), this.configs);
    if (!prompt.ok) throw new Error(prompt.problem);
    if (!canAsk(this.options)) throw new Error("with --local, a prompt is answered at the terminal, and there is none");
    this.answers.set(id, undefined);
    this.inTurn(async () => {
      if (!this.server.listening) return;
      try {
        this.answers.set(id, await this.ask(prompt.value));
      } catch (error) {
        if (!(error instanceof Interrupted)) this.answers.set(id, new Error(messageOf(error)));
        // While a line is being read, Ctrl-C is no signal.
        else if (this.server.listening) process.kill(process.pid, "SIGINT");
      }
    });
  }

  private async ask(prompt: Prompt): Promise<Answer> {
    const { parameters } = prompt;
    const typed = await askPrompt(prompt);
    const answer = { by: process.env.USER ?? userInfo().username, at: new Date().toISOString() };
    if (!typed) return answer;
    const values = await withUploads(parameters, typed, (path) => Promise.resolve(this.files.add(path)));
    const configs = new Map([...Object.entries(process.env), ...(this.options.config ?? [])]);
    const surroundings: Surroundings = {
      evaluate: () => Promise.resolve(accept(undefined)),
      uploadUrl: async (id) => accept((await this.files.urlOf(id)) ?? ""),
      configValue: (name) =>
        configs.has(name) ? accept(configs.get(name) ?? "") : refuse(`pass --config ${name}=VALUE`),
    };
    const checked = await checkParams(parameters, { values }, surroundings);
    if (checked.problems.length > 0) throw new Error(describeProblems(checked.problems));
    return { ...answer, values: checked.values };
  }

  private async createUpload(fileName: string): Promise<object> {
    const folder = join(this.folder, randomUUID());
    await mkdir(folder);
    const path = join(folder, plainFileName(fileName));
    const id = this.files.add(path);
    this.uploads.set(id, path);
    return { upload: { id }, readOnlyURL: await this.files.urlOf(id), writeOnlyURL: `${this.url}/${id}` };
  }
}
