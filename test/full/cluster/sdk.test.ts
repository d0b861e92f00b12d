import { beforeAll, describe, expect, test } from "vitest";
import { testImage, useNamespace } from "../../harness/index.ts";
import { createUser, useServer } from "../../harness/server.ts";
import { busybox } from "../../fixtures/specs.ts";

const ns = useNamespace("sdk");
const anyone = useServer();

const JAVASCRIPT = `
const { default: airplane, RunTerminationError } = require("airplane");
(async () => {
  const first = await airplane.execute("greet", { name: "js", undeclared: 1 });
  const second = await airplane.execute("greet", { name: "js" });
  const third = await airplane.execute("greet", { name: "js" }, { allowCachedMaxAge: 0 });
  const failure = await airplane.execute("fail").catch((error) => error);
  const file = await airplane.file.upload("café", "note.txt");
  const passed = await airplane.execute("shout", { file });
  airplane.setOutput({
    first: [first.id, first.output, first.paramValues, first.isCached],
    second: [second.id, second.output, second.isCached],
    third: [third.id, third.isCached],
    failure: [failure instanceof RunTerminationError, failure.message],
    text: await file.text(),
    passed: passed.output,
    file,
  });
})();`;

const PYTHON = `
import airplane, requests
from airplane.exceptions import RunTerminationException
first = airplane.execute("greet", dict(name="py", undeclared=1))
second = airplane.execute("greet", dict(name="py"))
third = airplane.execute("greet", dict(name="py"), allow_cached_max_age=0)
try:
    airplane.execute("fail")
except Exception as error:
    failure = [isinstance(error, RunTerminationException), str(error)]
file = airplane.files.upload("café", "note.txt")
passed = airplane.execute("shout", dict(file=file.id))
airplane.sleep.sleep(1)
airplane.set_output(dict(
    first=[first.id, first.output, first.param_values, first.is_cached],
    second=[second.id, second.output, second.is_cached],
    third=[third.id, third.is_cached],
    failure=failure,
    text=requests.get(file.url).text,
    passed=passed.output,
    file=dict(__airplaneType="upload", id=file.id, url=file.url),
))`;

let admin;
beforeAll(async () => {
  admin = anyone.with({ authorization: (await createUser(ns, "admin")).authorization });
  await Promise.all([
    ns.task("greet", {
      allowCachedMaxAge: 600,
      parameters: [{ slug: "name", type: "shorttext" }],
      ...busybox('echo "airplane_output_set \\"Hello, $NAME\\""', { NAME: "{{params.name}}" }),
    }),
    ns.task("fail", busybox(`echo 'airplane_output_set:error "out of stock"'; exit 1`)),
    ns.task("shout", {
      parameters: [{ slug: "file", type: "upload" }],
      ...busybox('echo "airplane_output_set \\"$(wget -qO- "$URL")!\\""', { URL: "{{params.file.url}}" }),
    }),
  ]);
});

describe.concurrent("Airplane's SDKs", () => {
  test.for([
    ["js", "sdk", ["node", "-e", JAVASCRIPT]],
    ["py", "python-sdk", ["python3", "-c", PYTHON]],
  ])(
    "%s executes children, uses and bypasses the cache, sees a failure, and passes a file",
    async ([name, image, entrypoint]) => {
      await ns.task(name, { docker: { image: await testImage(image), entrypoint } });
      const { status, metadata } = await ns.run(name, { taskRef: { name } }, { timeout: 200_000 });
      expect(status.phase, await ns.describe(name)).toBe("Succeeded");
      const [id] = status.output.first;
      expect(status.output).toMatchObject({
        first: [id, `Hello, ${name}`, { name }, false],
        second: [id, `Hello, ${name}`, true],
        third: [expect.not.stringMatching(id), false],
        failure: [true, expect.stringContaining("out of stock")],
        text: "café",
        passed: "café!",
      });
      expect((await ns.getRun(id)).spec.parent).toEqual({ name, lineage: [metadata.uid] });
      const children = (await admin.get(`namespaces/${ns.name}/runs?parent=${name}`)).json.runs;
      expect(children.map(({ task }) => task)).toEqual(["shout", "fail", "greet", "greet"]);
      const file = (await admin.get(`namespaces/${ns.name}/runs/${name}/files/${status.output.file.id}`)).json;
      expect([file.name, (await anyone.get(file.url)).text]).toEqual(["note.txt", "café"]);
    },
  );
});
