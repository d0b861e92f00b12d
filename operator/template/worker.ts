import { parentPort, workerData } from "node:worker_threads";
import { Engine } from "./engine.ts";
import type { Job } from "./protocol.ts";

const started = Engine.start(Number(workerData));

// Listen before the engine is there. With nothing to wait for, Node would block this thread until V8 had finished
// optimising the engine in the background, and the first expression would be charged for that time.
parentPort?.on("message", (job: Job) => {
  void started.then((engine) => {
    // Timed here, so that a run is not charged for the time that its reply waits for a busy main thread.
    const began = performance.now();
    parentPort?.postMessage({ ...engine.run(job), milliseconds: performance.now() - began });
  });
});

void started.then((engine) => {
  // The first run compiles much of the engine, which is not the first expression's to pay for either.
  engine.run({ expression: "1", compileOnly: false, globals: new Map(), secretPaths: [], marker: "" });
  parentPort?.postMessage("ready");
});
