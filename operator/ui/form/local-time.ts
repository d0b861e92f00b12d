// Between an instant and what a date and time input shows, in the viewer's zone.
import { toDate } from "../../params/dates.ts";

/** `2021-03-20T07:02`, with seconds only if it has some. Empty if the text is no instant. */
export function toLocal(instant: string): string {
  const date = new Date(/^\d{4}-.*Z$/.test(instant) ? instant : NaN);
  if (Number.isNaN(date.getTime())) return "";
  // Not by getTimezoneOffset, which drops the seconds of an old offset such as Monrovia's -0:44:30.
  const shifted = new Date(0);
  shifted.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  shifted.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
  return shifted.toISOString().replace(/(:00)?\.000Z$|Z$/, "");
}

/** The instant. Of an hour that the clocks repeat, it is the first. */
export function fromLocal(local: string): string {
  const date = new Date(local);
  return Number.isNaN(date.getTime()) ? local : date.toISOString();
}

/** Whether the clocks jump over this time, so that its instant would read as another. */
export function isSkipped(local: string): boolean {
  const back = toLocal(fromLocal(local));
  return back !== "" && back.slice(0, 16) !== local.slice(0, 16);
}

/** What a picker is to show for a draft's text. Undefined if it cannot show it. */
export function pickerText(hasTime: boolean, text: string): string | undefined {
  if (text === "") return "";
  const shown = hasTime ? toLocal(text) : text;
  const form = hasTime ? /^(?!0000)\d{4}-\d\d-\d\dT/ : /^(?!0000)\d{4}-\d\d-\d\d$/;
  return form.test(shown) && toDate(text).ok ? shown : undefined;
}
