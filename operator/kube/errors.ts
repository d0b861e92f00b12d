/** The API server answered, and the answer was no. */
export class ApiError extends Error {
  constructor(
    readonly code: number,
    readonly reason: string,
    message: string,
  ) {
    super(message);
    this.name = "ApiError";
  }

  static fromResponse(code: number, body: string): ApiError {
    try {
      const { reason, message } = JSON.parse(body) as { reason?: string; message?: string };
      return new ApiError(code, reason ?? "", message ?? `HTTP ${code}`);
    } catch {
      return new ApiError(code, "", `HTTP ${code}: ${body.slice(0, 200).trim()}`);
    }
  }
}

export function isNotFound(error: unknown): boolean {
  return error instanceof ApiError && error.code === 404;
}

/** A 409 is also what a stale write and a busy quota give, so the reason decides. */
export function isAlreadyExists(error: unknown): boolean {
  return error instanceof ApiError && error.reason === "AlreadyExists";
}

export function isConflict(error: unknown): boolean {
  return error instanceof ApiError && error.reason === "Conflict";
}

/** Someone else changed or deleted the object first, which is routine. */
export function isOvertaken(error: unknown): boolean {
  return isConflict(error) || isNotFound(error);
}

/** etcd's refusal of a large object comes as a 500. */
export function isTooLarge(error: unknown): boolean {
  return error instanceof ApiError && (error.code === 413 || /too large|larger than max/.test(error.message));
}

/** The object itself was refused, so sending it again would get the same answer. */
export function isRejection(error: unknown): error is ApiError {
  return isTooLarge(error) || (error instanceof ApiError && [400, 422].includes(error.code));
}

/** Resolves to undefined in place of an expected error. */
export async function unless<T>(expected: (error: unknown) => boolean, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (expected(error)) return undefined;
    throw error;
  }
}
