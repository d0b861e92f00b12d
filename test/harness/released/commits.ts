/** The released commits, oldest first. The checkout must keep what each of them offers, and upgrade from each. */
export const RELEASED_COMMITS = [
  "9a140405c59a954affaf045db3d73b487efb13b0",
  "b19939dd75f0ce5b158248093dbccb099b2d075e",
] as const;
