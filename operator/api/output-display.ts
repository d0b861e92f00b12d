import * as z from "zod";

export const outputDisplaySchema = z.strictObject({
  type: z
    .enum(["table", "statistic", "text", "descriptionList", "code", "json", "file"])
    .optional()
    .describe("The default is table. A text is Markdown."),
  value: z.unknown().optional().describe("What to draw, with templates that see output. The default is all of it."),
  columns: z
    .array(
      z.strictObject({
        accessor: z.string().describe("A key of each row, or a path such as user.name."),
        label: z.string().optional().describe("The heading."),
      }),
    )
    .optional()
    .describe("A table's columns, in order. The default is every key."),
  label: z.string().optional().describe("A template, above a statistic."),
  sublabel: z.string().optional().describe("A template, below it."),
  language: z.string().optional().describe("The language of code, shown as its caption."),
});
export type OutputDisplay = z.infer<typeof outputDisplaySchema>;
