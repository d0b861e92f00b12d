import type { Request } from "express";
import type { Actor } from "../../runs/audit.ts";
import { ANNOTATIONS } from "../../api/names.ts";

const names = new WeakMap<Request, string>();

/** Notes who a request has proved to be from. */
export function noteCaller(request: Request, name: string): void {
  names.set(request, name);
}

/** Only the last address is our own observation. Those before it are what proxies, or the caller, say. */
export function actorOf(request: Request): Actor {
  const own = request.socket.remoteAddress?.replace(/^::ffff:/, "");
  const told = request
    .get("x-forwarded-for")
    ?.slice(-200)
    .replaceAll(/[^\w.:, ]/g, "");
  return { user: names.get(request), from: [told, own].filter(Boolean).join(", ") };
}

/** For what the server creates, so that the leader's audit line can say where it came from. */
export function fromAnnotation(request: Request): Record<string, string> {
  return { [ANNOTATIONS.from]: actorOf(request).from ?? "" };
}
