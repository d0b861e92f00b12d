import * as z from "zod";

export const storedRefSchema = z.object({
  version: z.int().describe("The version of the stored format."),
  store: z.string().describe('The back end that holds the data: "cluster" or "s3".'),
  key: z.string().describe("The data's name in that back end."),
  bytes: z.int().describe("The size of the data."),
  sha256: z.string().describe("The digest of the data, checked when it is read."),
  parts: z.int().optional().describe("In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."),
});

/** Where a run's output or log is kept. */
export type StoredRef = z.infer<typeof storedRefSchema>;
