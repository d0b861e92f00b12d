/** A line of `pods/log?timestamps=true`. */
export interface LogLine {
  /** In UTC with nine decimals, so that timestamps compare as strings. */
  timestamp: string;
  /** The line without its newline, or only the head of a very long one. */
  text: Buffer;
  /** The length of the whole line. */
  length: number;
}

/** The most that a timestamp and its space add to a line. */
const TIMESTAMP_BYTES = 36;

const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d) /;

/** Undefined for what has no timestamp: the middle of a long line, or an error from the kubelet. */
export function parseLogLine(raw: Buffer, length: number): LogLine | undefined {
  const [prefix, time, fraction = "", zone] = TIMESTAMP.exec(raw.toString("latin1", 0, TIMESTAMP_BYTES)) ?? [];
  if (prefix === undefined) return undefined;
  const utc = zone === "Z" ? time : new Date(`${time}${zone}`).toJSON()?.slice(0, 19);
  if (!utc) return undefined;
  return {
    timestamp: `${utc}.${fraction.padEnd(9, "0")}Z`,
    text: raw.subarray(prefix.length),
    length: length - prefix.length,
  };
}
