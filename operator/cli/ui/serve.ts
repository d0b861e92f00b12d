import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf } from "../../api/errors.ts";
import { ROUTES } from "../../api/http/routes.ts";
import { KEY_FRAGMENT, PAGES } from "../../api/http/web.ts";
import { ServerClient } from "../../client/client.ts";
import { openCluster } from "../cluster.ts";
import { print } from "../print.ts";
import type { UiOptions } from "../options.ts";
import { localApp } from "./app.ts";
import { openInBrowser } from "./browser.ts";

const HOST = "127.0.0.1";

/** Serves the page until the command is interrupted. */
export async function serve(options: UiOptions): Promise<void> {
  const { client, namespace } = await openCluster(options);
  const server = new ServerClient(client, options);
  const me = await server.call(ROUTES.me, {});
  const key = randomBytes(24).toString("base64url");

  // A large upload takes as long as it takes.
  const http = createServer({ requestTimeout: 0 }, localApp(server, key)).listen(options.port, HOST);
  await once(http, "listening").catch((cause: unknown) => {
    throw new Error(`port ${options.port} cannot be used (${messageOf(cause)}); choose another, or leave --port out`, {
      cause,
    });
  });
  const path = options.namespace !== undefined || me.namespaces.includes(namespace) ? PAGES.tasks(namespace) : "/";
  const link = new URL(`${path}#${KEY_FRAGMENT}=${key}`, `http://${HOST}:${(http.address() as AddressInfo).port}`);

  // By default these would skip the handlers that clean up.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(0));
  await print(process.stderr, `Airstrip's page, as ${me.username}. Keep this link to yourself. Ctrl-C closes it.\n`);
  await print(process.stdout, `${link.href}\n`);
  if (options.open) openInBrowser(link);
}
