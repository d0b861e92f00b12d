/** The released commits, oldest first. The checkout must keep what each of them offers, and upgrade from each. */
export const RELEASED_COMMITS = ["9a140405c59a954affaf045db3d73b487efb13b0"] as const;
