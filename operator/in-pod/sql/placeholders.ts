import { elementsOf, type SqlValue } from "../../task/builtin/sql-value.ts";

/** The text for one use of an argument. A list in a spread list is a row, as in (a, b) IN (:pairs). */
export function placeholdersFor(value: SqlValue, spread: boolean, place: (value: SqlValue) => string): string {
  const elements = spread ? elementsOf(value) : undefined;
  if (!elements) return place(value);
  const placeRow = (element: SqlValue): string => {
    const row = elementsOf(element);
    return row ? `(${row.map(place).join(", ")})` : place(element);
  };
  return elements.map(placeRow).join(", ");
}

export function requireFewValues(count: number, most: number, remedy: string): void {
  if (count > most) throw new Error(`it has ${count} values, and at most ${most} can be bound; ${remedy}`);
}
