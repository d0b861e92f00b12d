import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { connect } from "../../../../operator/kube/connection.ts";
import { pathOf, SECRETS } from "../../../../operator/kube/resources.ts";
import { folder } from "../../../fixtures/folder.ts";

const root = folder({});
afterEach(() => vi.unstubAllEnvs());

function kubeconfig(name, namespace) {
  const clusters = [{ name: "local", cluster: { server: "https://127.0.0.1:1" } }];
  const contexts = [{ name, context: { cluster: "local", user: "me", namespace } }];
  writeFileSync(
    join(root, name),
    JSON.stringify({ apiVersion: "v1", kind: "Config", clusters, contexts, "current-context": name }),
  );
  return join(root, name);
}

test("no kubeconfig is an error, not localhost", () => {
  vi.stubEnv("KUBECONFIG", join(root, "absent"));
  vi.stubEnv("KUBERNETES_SERVICE_HOST", undefined);
  expect(() => connect()).toThrow(/no cluster configured.*absent/);
});

test("several kubeconfigs merge as in kubectl", () => {
  vi.stubEnv(
    "KUBECONFIG",
    [join(root, "absent"), kubeconfig("one", "first"), kubeconfig("two", "second")].join(delimiter),
  );
  expect(connect().namespace).toBe("first");
  expect(connect({ context: "two" }).namespace).toBe("second");
  expect(() => connect({ context: "three" })).toThrow('no context "three"');
});

test.for(["", "..", "../../other/secrets/x", "a%2Fb"])("the name %j cannot leave its place in a path", (name) => {
  expect(() => pathOf(SECRETS, { namespace: "mine", name })).toThrow("cannot be the name");
});
