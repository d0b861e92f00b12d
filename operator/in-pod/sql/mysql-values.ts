// From the driver's form of a MySQL value to JSON.
import mysql from "mysql2";
import { type Exact, fromNative } from "../../json/exact.ts";
import { jsonFrom, numberFrom } from "./session.ts";

const { Types } = mysql;

export function valueOf(value: unknown, { columnType, extendedFormat }: mysql.FieldPacket): Exact {
  if (Buffer.isBuffer(value))
    return columnType === Types.BIT ? fromNative(BigInt(`0x0${value.toString("hex")}`)) : value.toString("base64");
  if (typeof value === "number" && columnType === Types.FLOAT) return fromNative(shortestFloat(value));
  if (typeof value !== "string") return fromNative(value);
  if (columnType === Types.JSON || extendedFormat === "json") return jsonFrom(value);
  if (columnType === Types.DATETIME || columnType === Types.TIMESTAMP) return value.replace(" ", "T");
  return [Types.LONGLONG, Types.DECIMAL, Types.NEWDECIMAL].includes(columnType ?? -1) ? numberFrom(value) : value;
}

/** A prepared statement gives a FLOAT's bits, and as a double 1.1 would read 1.100000023841858. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === Math.fround(value)) return short;
  }
  return Number(value.toPrecision(9));
}
