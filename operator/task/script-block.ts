// The block of PEP 723, in which a Python script names what it needs.
import { parse, TomlError } from "smol-toml";
import * as z from "zod";
import { accept, refuse, type Result } from "../params/result.ts";

const blockSchema = z.object({
  // A line break or a leading dash would be read as an option of the installer.
  dependencies: z.array(z.string().regex(/^\s*\w[^\r\n]*$/)).default([]),
  "requires-python": z.string().optional(),
});
export type ScriptBlock = z.infer<typeof blockSchema>;

/** Undefined if the script has none. */
export function readScriptBlock(script: string): Result<ScriptBlock | undefined> {
  if (!script.includes("# /// script")) return accept(undefined);
  const lines = script
    .replace(/^\uFEFF/, "")
    .split(/\r\n?|\n/)
    .map((line) => line.trimEnd());
  const start = lines.indexOf("# /// script");
  if (start < 0) return accept(undefined);
  const after = lines.findIndex((line, at) => at > start && !/^#( |$)/.test(line));
  const end = lines.lastIndexOf("# ///", after < 0 ? lines.length : after);
  if (end < start)
    return refuse("it is never closed; end it with the line # ///, and begin each line before that with # and a space");
  if (lines.includes("# /// script", end)) return refuse("there are two; keep one");
  try {
    const block = blockSchema.safeParse(
      parse(
        lines
          .slice(start + 1, end)
          .map((line) => line.slice(2))
          .join("\n"),
      ),
    );
    return block.success
      ? accept(block.data)
      : refuse('write dependencies = ["name", ...] and requires-python = ">=3.x"');
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    return refuse(`line ${start + 1 + error.line}: ${error.message.split("\n")[0]}`);
  }
}
