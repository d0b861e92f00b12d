import * as z from "zod";
import type { Path, Problem } from "../../params/result.ts";
import type { TemplateField } from "../../template/check.ts";
import { splitCommand } from "../../template/command.ts";
import { quoteExpression } from "../../template/render.ts";
import { expressionsOf, type Fragment, scanTemplate, TemplateError } from "../../template/scan.ts";
import { envVars } from "../env-vars.ts";
import type { Kind } from "./kind.ts";

const wordsSchema = z.union([z.string(), z.array(z.string())]);

const schema = z.strictObject({
  image: z.string().min(1).describe("The image to run, as it is."),
  command: wordsSchema
    .optional()
    .describe("The container's arguments: a list, or a string that is split before templates are filled in."),
  entrypoint: wordsSchema.optional().describe("Replaces the image's entrypoint. Written like command."),
  envVars,
});
type Docker = z.infer<typeof schema>;

/** Any image, as it is. Airplane's `entrypoint` is the container's command, and its `command` the arguments. */
export const docker: Kind<Docker> = {
  description: "Runs any image.",
  order: 1,
  icon: "Container",
  schema,
  templates,
  check: (spec) => ({ warnings: pastedIntoScript(spec) }),
  async plan({ image, entrypoint, command }, planner) {
    const program = await planner.words(["entrypoint"], entrypoint ?? []);
    const args = await planner.words(["command"], command ?? []);
    return {
      image,
      ownImage: false,
      ...(program.length > 0 && { command: program }),
      ...(args.length > 0 && { args }),
    };
  },
};

function templates(spec: Docker): TemplateField[] {
  return (["entrypoint", "command"] as const).flatMap((field): TemplateField[] => {
    const words = spec[field] ?? [];
    if (typeof words === "string") return [{ path: [field], template: words, split: true }];
    return words.map((template, index) => ({ path: [field, index], template }));
  });
}

/** In the script of `sh -c`, a value such as `; rm -r /` would run as code. */
function pastedIntoScript(spec: Docker): Problem[] {
  const words = templates(spec).flatMap(wordsOf);
  const texts = words.map(({ fragments }) => fragments.map((part) => ("text" in part ? part.text : "\0")).join(""));
  const shell = texts.findIndex((text) => /(^|\/)(a|ba|da|k|z)?sh$/.test(text));
  const flag = texts.findIndex((text, at) => at > shell && /^-[a-z]*c[a-z]*$/.test(text));
  // With no entrypoint, a leading -c goes to the image's own, which is then most likely a shell.
  if (flag < 0 || (shell < 0 && flag > 0)) return [];
  const script = words[texts.findIndex((text, at) => at > flag && !text.startsWith("-"))];
  const [expression] = expressionsOf(script?.fragments ?? []);
  if (!script || expression === undefined) return [];
  const shown = quoteExpression(expression);
  const message = `${shown} is pasted into a shell script, where its value would run as code; set envVars: {VALUE: "${shown}"} and write "$VALUE" in the script`;
  return [{ path: script.path, message }];
}

function wordsOf({ path, template, split }: TemplateField): { path: Path; fragments: Fragment[] }[] {
  try {
    return (split ? splitCommand(template) : [scanTemplate(template)]).map((fragments) => ({ path, fragments }));
  } catch (error) {
    // The check of templates reports it.
    if (error instanceof TemplateError) return [];
    throw error;
  }
}
