import { history, historyKeymap, standardKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { sql } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { type ReactNode, useEffect, useEffectEvent, useRef } from "react";
import { flushSync } from "react-dom";
import type { SingleProps } from "./control.ts";

const LANGUAGES = { sql, json };

const looks = [
  EditorView.theme({
    "&": { maxHeight: "320px" },
    "&.cm-focused": { outline: "none" },
    ".cm-scroller": { font: "13px/20px var(--mono)" },
    ".cm-content": { minHeight: "76px", padding: "8px 0", caretColor: "var(--text)" },
    ".cm-gutter": { minHeight: "76px" },
    ".cm-gutters": { background: "var(--sunken)", color: "var(--muted)", border: "none" },
    ".cm-lineNumbers .cm-gutterElement": { minWidth: "32px", padding: "0 8px" },
    ".cm-line": { padding: "0 10px" },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: [tags.keyword, tags.typeName, tags.bool, tags.null], color: "var(--keyword)" },
      { tag: tags.string, color: "var(--success)" },
      { tag: tags.number, color: "var(--warning)" },
      { tag: tags.propertyName, color: "var(--link)" },
      { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
    ]),
  ),
];

/** Only Chrome gives a shadow root's selection this way, and only Chrome needs it. */
function browserSelection(root: DocumentOrShadowRoot & Partial<Pick<Document, "getSelection">>): Range | undefined {
  const selection = root.getSelection?.();
  return selection?.rangeCount ? selection.getRangeAt(0) : undefined;
}

/** Typing over coloured text, Chrome would carry the colour on in a style attribute, which our policy forbids. */
const typeOverSelection = EditorView.domEventHandlers({
  beforeinput(event, view) {
    const { inputType, data } = event;
    if (inputType !== "insertText" || data === null) return false;
    if (view.state.selection.main.empty) {
      // The editor hears of a new selection a moment after the browser has made it.
      const range = browserSelection(view.root);
      if (!range || range.collapsed) return false;
      const anchor = view.posAtDOM(range.startContainer, range.startOffset);
      view.dispatch({ selection: { anchor, head: view.posAtDOM(range.endContainer, range.endOffset) } });
    }
    view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type" });
    return true;
  },
});

/** A code editor. Tab leaves it, as it does any other input. */
export default function Editor({
  control,
  text,
  onChange,
  language,
}: SingleProps & { language: keyof typeof LANGUAGES }): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);
  // Edits come from outside React's events, so it would put the render off, and a click could overtake it.
  const report = useEffectEvent((changed: string) => flushSync(() => onChange(changed)));
  const initial = useEffectEvent(() => text);

  useEffect(() => {
    if (!host.current) return;
    // In a shadow root CodeMirror adopts its styles. Elsewhere it writes a <style> element, which our policy forbids.
    const root = host.current.shadowRoot ?? host.current.attachShadow({ mode: "open", delegatesFocus: true });
    const editor = new EditorView({
      root,
      parent: root,
      doc: initial(),
      extensions: [
        [LANGUAGES[language](), looks, lineNumbers(), highlightSpecialChars(), bracketMatching(), indentOnInput()],
        [history(), keymap.of([...standardKeymap, ...historyKeymap]), EditorView.lineWrapping, typeOverSelection],
        EditorView.contentAttributes.of({ tabindex: "0" }),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && report(state.doc.toString())),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, [language]);

  // An id does not reach into a shadow root, so the description is copied.
  useEffect(() => {
    const content = view.current?.contentDOM;
    if (!content) return;
    const described = control["aria-describedby"].split(" ").map((id) => document.getElementById(id)?.textContent);
    content.setAttribute("aria-description", described.join(" ").trim());
    for (const name of ["aria-label", "aria-invalid", "aria-required"] as const)
      content.setAttribute(name, String(control[name]));
  });

  return <div ref={host} id={control.id} className="editor" data-invalid={control["aria-invalid"]} />;
}
