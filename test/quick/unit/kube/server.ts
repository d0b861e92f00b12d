import { onTestFinished } from "vitest";
import { Client } from "../../../../operator/kube/client.ts";
import { Connection } from "../../../../operator/kube/connection.ts";
import { anonymousTarget } from "../../../../operator/kube/kubeconfig.ts";
import { startApi } from "../../../harness/mock-api.ts";
import { TestClock } from "../../../harness/rig/clock.ts";

export function frozenClock() {
  const clock = new TestClock();
  clock.freeze();
  return clock;
}

/** A client, and the requests that it makes to an HTTP server on loopback. */
export async function serve(answer) {
  const { url, requests, close } = await startApi(answer);
  onTestFinished(close);
  return { client: new Client(new Connection(anonymousTarget(url))), requests };
}
