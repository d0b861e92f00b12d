// Reads a form as a person does: from what the browser holds in its inputs, never from the page's state.
import { WRONG } from "./kinds.ts";

/** For each field in sight: its texts, whether one is half done, and the complaint under it. */
export function readScreen(page) {
  return page.locator(".field[data-slug]").evaluateAll((fields) => {
    const textOf = (one) => {
      if (one.shadowRoot)
        return [...one.shadowRoot.querySelectorAll(".cm-line")].map((row) => row.textContent).join("\n");
      return one.type === "checkbox" ? String(one.checked) : (one.value ?? one.textContent);
    };
    const read = (field) => {
      const parts = [...field.querySelectorAll('.chip, .file-row .grow, .editor, textarea, input:not([type="file"])')];
      return {
        texts: parts.map(textOf),
        halfDone: parts.some((one) => one.validity?.badInput) || field.querySelector('[role="alert"]') !== null,
        typedInList: field.querySelector('[role="combobox"]')?.value.trim() ?? "",
        inUtc: field.querySelector(".inline .hint")?.textContent.startsWith("UTC"),
        complaint: field.querySelector(":scope > .problem").textContent,
      };
    };
    return Object.fromEntries(fields.map((field) => [field.dataset.slug, read(field)]));
  });
}

/** The value that a field shows: undefined for none, or WRONG. */
export function valueShown(kind, { texts, halfDone, typedInList, inUtc }) {
  const keepsSpaces = kind.input !== "list" && ["shorttext", "longtext", "sql"].includes(kind.type);
  const values = texts
    .filter((text) => (keepsSpaces ? text : text.trim()) !== "")
    .map((text) => kind.meaning(text, inUtc));
  if (halfDone || values.includes(WRONG) || (kind.multi && typedInList !== "")) return WRONG;
  return kind.multi ? (values.length > 0 ? values : undefined) : (values[0] ?? undefined);
}

/** A run's value in the same terms. An empty text or list is as good as none. */
export function valueGot(kind, value, fileNames) {
  if (value === undefined || value === "" || (kind.multi && value.length === 0)) return undefined;
  const one = kind.type === "upload" ? (file) => fileNames.get(file.id ?? file) : (kind.fromRun ?? ((same) => same));
  return kind.multi ? value.map((item) => one(item)) : one(value);
}
