/** A fault of the request or of the server. Its stack would show only our code, so it has none. */
export class Failure extends Error {
  constructor(message: string) {
    super(message);
    this.stack = message;
  }
}

export function reasonOf(error: unknown): string {
  // A host with several addresses fails with one error for each, and no message.
  if (error instanceof AggregateError) return error.errors.map(reasonOf).join("; ");
  if (!(error instanceof Error)) return String(error);
  const untrusted = /self.signed|unable to (verify|get).* certificate/.test(error.message);
  return error.message + (untrusted ? "; put its authority's certificate in the resource's key ca" : "");
}

/** The launcher and the operator may be of different releases, when the chart names another image for these kinds. */
export function requireVersion({ version }: { version: number }, known: number): void {
  if (version !== known) throw new Failure("the image in images.builtin is not of the operator's release; update it");
}
