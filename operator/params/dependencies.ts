import type { Parameter } from "../api/parameter.ts";

const READ = /\bparams\b(?:\s*\??\.\s*(\w+)|\s*\[\s*["'](\w+)["']\s*\])?/g;

/** The other parameters that a task-backed list may depend on. Where a template does not name them, that is all. */
export function dependenciesOf(
  parameter: Parameter,
  parameters: readonly Parameter[],
): { slugs: string[]; named: boolean } {
  const others = parameters.map(({ slug }) => slug).filter((slug) => slug !== parameter.slug);
  const read = templatesIn(parameter.options).flatMap((text) =>
    Array.from(text.matchAll(READ), (match) => match[1] ?? match[2]),
  );
  const named = !read.includes(undefined);
  return { slugs: named ? others.filter((slug) => read.includes(slug)) : others, named };
}

function templatesIn(value: unknown): string[] {
  if (typeof value === "string") return value.includes("{{") ? [value] : [];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(templatesIn) : [];
}
