import { Hopeless } from "./eventually.ts";

/** This machine lacks something. `npm test` counts a test that meets this as skipped, except in CI. */
export class Unsupported extends Hopeless {
  override name = "Unsupported";
}

/** For a script: shows such an error as the one line that it is. */
export function exitBrieflyIfUnsupported(): void {
  process.on("uncaughtException", (error) => {
    console.error(error instanceof Unsupported ? error.message : error);
    process.exit(1);
  });
}
