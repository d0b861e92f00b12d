import * as z from "zod";

export const MAX_CACHE_AGE = 172_800;

/** How old a result may be and still be reused, in seconds. */
export const cacheAge = z.int().min(0).max(MAX_CACHE_AGE);

export const cacheStatusSchema = z.object({
  key: z.string().describe("A keyed hash of all that decides the result. Runs with the same key can share one."),
  facets: z.string().describe("A short hash of each part of the key, from which a miss is explained."),
  missReason: z.string().optional().describe("Why no earlier result was reused, as one word."),
  miss: z.string().optional().describe("The same, as a sentence."),
  waitedFor: z.string().optional().describe("The identical run whose execution this one set out to share."),
});
export type CacheStatus = z.infer<typeof cacheStatusSchema>;
