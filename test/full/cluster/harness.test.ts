import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import {
  BUSYBOX,
  eventuallyPasses,
  forwardService,
  listenInCluster,
  RELEASE,
  testImage,
  useNamespace,
} from "../../harness/index.ts";

describe.concurrent("the local cluster", () => {
  const namespace = useNamespace("harness");

  async function printedBy(name, image, command) {
    const spec = { restartPolicy: "Never", containers: [{ name, image, command }] };
    await namespace.objects.create({ apiVersion: "v1", kind: "Pod", metadata: { name }, spec });
    await eventuallyPasses(async () => {
      const { status } = await namespace.objects.get("pods", name);
      expect(status.containerStatuses[0].state).toHaveProperty("terminated");
    });
    return namespace.podLog(name);
  }

  test("lets a pod reach a server in the test's process", async ({ onTestFinished }) => {
    const server = createServer((request, response) => response.end(`you asked for ${request.url}`));
    onTestFinished(() => void server.close());
    const { host, port } = await listenInCluster(server);
    const script = `(printf 'GET /tea HTTP/1.0\\r\\n\\r\\n'; sleep 1) | nc ${host} ${port}`;
    expect(await printedBy("client", BUSYBOX, ["sh", "-c", script])).toContain("you asked for /tea");
  });

  test("lets a test reach a Service", async ({ onTestFinished }) => {
    const { url, close } = await forwardService(RELEASE, RELEASE, 8081);
    onTestFinished(close);
    await eventuallyPasses(async () => expect((await fetch(`${url}/healthz`)).status).toBe(200));
  });

  test("resolves Services' names, in an image that has Airplane's SDK", async () => {
    const script = `fetch("http://airstrip.airstrip.svc:8081/healthz").then((response) =>
      console.log(response.status, typeof require("airplane").default.setOutput))`;
    expect(await printedBy("sdk", await testImage("sdk"), ["node", "-e", script])).toBe("200 function\n");
  });
});
