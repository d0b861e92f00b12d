import { Command, InvalidArgumentError } from "commander";
import { withServerOptions } from "./cluster.ts";
import type { UiOptions } from "./options.ts";

export function uiCommand(): Command {
  return withServerOptions(new Command("ui"))
    .description("Open the web page on this machine, with your kubeconfig's rights")
    .option("--port <port>", "the port on 127.0.0.1 (default: any free one)", readPort)
    .option("--no-open", "only print the link")
    .action(async (options: Omit<UiOptions, "port"> & { port?: number }) =>
      (await import("./ui/serve.ts")).serve({ ...options, port: options.port ?? 0 }),
    );
}

function readPort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}
