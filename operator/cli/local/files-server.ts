import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { basename } from "node:path";
import { pipeline } from "node:stream";

/** A task gets an upload as a URL, so the given files are served on loopback, under names that cannot be guessed. */
export class FilesServer {
  private readonly paths = new Map<string, string>();
  private server: Server | undefined;

  add(path: string): string {
    const id = randomUUID();
    this.paths.set(id, path);
    return id;
  }

  nameOf(id: string): string | undefined {
    const path = this.paths.get(id);
    return path && basename(path);
  }

  async urlOf(id: string): Promise<string | undefined> {
    const path = this.paths.get(id);
    if (path === undefined) return undefined;
    const { port } = (await this.listening()).address() as AddressInfo;
    return `http://127.0.0.1:${port}/${id}/${encodeURIComponent(basename(path))}`;
  }

  private async listening(): Promise<Server> {
    this.server ??= createServer((request, response) => {
      const path = this.paths.get(request.url?.split("/")[1] ?? "");
      if (path === undefined) response.writeHead(404).end();
      else pipeline(createReadStream(path), response, () => undefined);
    })
      .listen(0, "127.0.0.1")
      .unref();
    if (!this.server.listening) await once(this.server, "listening");
    return this.server;
  }
}
