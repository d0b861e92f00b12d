// Starts the CLI or the operator of the tree that is the working folder, and prints, a name a line, what that program
// registers with Commander, Express and prom-client. So it knows only the entry points, and holds for any layout.
import { Server } from "node:http";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Commander from "commander";
import type * as Prometheus from "prom-client";

/** The tree's own copy of a package, which is the one that its program will get. */
const load = createRequire(resolve("package.json"));

function report(names: string[]): void {
  process.stdout.write(`${names.join("\n")}\n`, () => process.exit());
}

function commandNames(command: Commander.Command, before: string): string[] {
  const choices = (of: string, { argChoices = [] }: { argChoices?: string[] }): string[] =>
    [of].concat(argChoices.map((choice) => `${of} = ${choice}`));
  return [command.name(), ...command.aliases()].flatMap((name) => {
    const line = `${before} ${name}`;
    return [
      line,
      ...command.registeredArguments.flatMap((argument, at) => choices(`${line} ARGUMENT${at + 1}`, argument)),
      ...command.options.flatMap((option) =>
        [option.short, option.long].flatMap((flag) => (flag ? choices(`${line} ${flag}`, option) : [])),
      ),
      ...command.commands.flatMap((child) => commandNames(child, line)),
    ];
  });
}

function watchCli(): void {
  (load("commander") as typeof Commander).Command.prototype.parseAsync = function () {
    report(commandNames(this, "command"));
    return Promise.resolve(this);
  };
}

interface Router {
  stack?: Layer[];
  use: (this: Router, ...args: unknown[]) => unknown;
}

interface Layer {
  handle: Router;
  route?: { path: string | string[]; methods: Record<string, boolean> };
  /** Ours. Express keeps only a matcher for the path at which a router is mounted. */
  mountedAt?: string;
}

function routeNames({ stack = [] }: Router, prefix: string): string[] {
  return stack.flatMap(({ handle, route, mountedAt = "" }) => {
    if (!route) return routeNames(handle, prefix + mountedAt);
    // A caller never sees what a segment is named.
    const paths = [route.path].flat().map((path) => (prefix + path).replaceAll(/([:*])\w+/g, "$1"));
    return Object.keys(route.methods).flatMap((method) => paths.map((path) => `route ${method.toUpperCase()} ${path}`));
  });
}

interface Metric {
  name: string;
  type: string;
  labelNames: string[];
}

function metricNames({ name, type, labelNames }: Metric): string[] {
  return [`metric ${name} (${type})`, ...labelNames.map((label) => `metric ${name}{${label}}`)];
}

function watchOperator(): void {
  const router = (load("express") as { Router: { prototype: Router } }).Router.prototype;
  const { use } = router;
  router.use = function (...args) {
    const count = this.stack?.length;
    use.apply(this, args);
    const [path] = args;
    if (typeof path === "string")
      for (const layer of this.stack?.slice(count) ?? []) layer.mountedAt = path.replace(/\/$/, "");
    return this;
  };

  const metrics: Metric[] = [];
  (load("prom-client") as typeof Prometheus).Registry.prototype.registerMetric = (metric) =>
    void metrics.push(metric as unknown as Metric);

  // No port is opened. By the time that the operator would serve its API, it has registered everything.
  Server.prototype.listen = function (this: Server) {
    const [app] = this.listeners("request") as { router?: Router }[];
    if (app?.router) report([...routeNames(app.router, ""), ...metrics.flatMap(metricNames)]);
    return this;
  };
}

// An operator that the stand-in API server does not satisfy would try for ever. Its log, printed above, says why.
setTimeout(() => {
  throw new Error("The program has not started after five minutes.");
}, 300_000);

const isCli = process.argv[2] === "cli";
(isCli ? watchCli : watchOperator)();
await import(pathToFileURL(resolve(isCli ? "operator/cli/main.ts" : "operator/main.ts")).href);
