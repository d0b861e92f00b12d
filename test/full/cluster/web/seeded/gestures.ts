// What a person does to a field, with the real keyboard, mouse and clipboard.
const INPUTS = "input, textarea, .cm-content";

export const boxOf = (page, slug) => page.locator(`.field[data-slug="${slug}"]`);

/** `did` gets a line for each step, for a failure's message. */
export function person(page, { pick, chance }, did) {
  const { keyboard } = page;
  let files = 0;

  async function press(...keys) {
    did.push(`  presses ${keys.join(" ")}`);
    for (const key of keys) await keyboard.press(key);
  }
  async function type(text) {
    did.push(`  types ${JSON.stringify(text)}`);
    await keyboard.type(text);
  }
  async function paste(text) {
    did.push(`  pastes ${JSON.stringify(text)}`);
    await page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
    await keyboard.press("Control+V");
  }
  /** The focus goes first, which closes any open list that covers the target. */
  async function click(target) {
    await target.focus();
    await target.click();
  }
  const anyOf = ({ good, bad }) => pick(chance(0.4) && bad.length > 0 ? bad : good);
  const removers = (box) => box.getByRole("button", { name: /^(Remove|Dismiss)/ });
  async function removeAll(box) {
    while ((await removers(box).count()) > 0) await click(removers(box).first());
  }

  const text = {
    type: (_, kind) => press("Control+A").then(() => type(anyOf(kind))),
    paste: (_, kind) => press(chance(0.7) ? "Control+A" : "Control+End").then(() => paste(anyOf(kind))),
    tab: (input, kind) => text.type(input, kind).then(() => press("Tab")),
    clear: () => press("Control+A", pick(["Backspace", "Delete", "Control+X"])),
    click: (input) => click(input).then(() => press("Backspace")),
    mend: (_, kind) => press("Control+A").then(() => paste(pick(kind.good))),
  };

  const picker = {
    type: (_, kind) => type(pick(kind.keys)),
    // A picker takes no paste, and the whole value arrives at once only from its calendar.
    async paste(input, kind) {
      await paste(pick(kind.good));
      const value = anyOf(kind);
      did.push(`  picks ${value}`);
      await input.fill(value);
    },
    tab: (input, kind) => picker.type(input, kind).then(() => press("Tab")),
    clear: () => (chance(0.5) ? press("Backspace") : press("Backspace", "Tab", "Backspace", "Tab", "Backspace")),
    click: (input) => input.click({ position: { x: 16, y: 16 } }).then(() => press("ArrowUp")),
    mend: (input, kind) => input.fill(pick(kind.good)),
  };

  const toggle = {
    type: () => press("Space"),
    paste: () => paste("true"),
    tab: () => press("Space", "Tab"),
    clear: (input) => input.uncheck(),
    click,
    mend: click,
  };

  const list = {
    ...text,
    async type(input, kind) {
      await text.type(input, kind);
      if (chance(0.4)) await press(pick(["Enter", "Escape", "ArrowDown"]));
    },
    async click(input, kind, box) {
      await press("Escape", "Escape");
      await input.click();
      const label = pick(kind.good);
      did.push(`  picks ${label}`);
      await box.getByRole("option", { name: label, exact: true }).click();
    },
    mend: (input, kind) => text.mend(input, kind).then(() => press("Enter")),
  };

  const newFile = (prefix = "file") => ({
    name: `${prefix}-${++files}.txt`,
    mimeType: "text/plain",
    buffer: Buffer.from("x"),
  });
  async function choose(open, chosen) {
    did.push(`  chooses ${chosen.map(({ name }) => name).join(" ")}`);
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), open()]);
    await chooser.setFiles(chosen);
  }
  const some = (kind) => (kind.multi ? [newFile(), newFile()] : [newFile()]);
  const upload = {
    type: (_, kind) => choose(() => press("Space"), some(kind)),
    async paste(input) {
      const names = [newFile(), ...(chance(0.5) ? [newFile()] : [])].map(({ name }) => name);
      did.push(`  drops ${names.join(" ")}`);
      const dataTransfer = await page.evaluateHandle((dropped) => {
        const transfer = new DataTransfer();
        for (const name of dropped) transfer.items.add(new File(["x"], name));
        return transfer;
      }, names);
      await input.dispatchEvent("drop", { dataTransfer });
    },
    tab: () => choose(() => press("Enter"), [newFile("failing")]).then(() => press("Tab")),
    clear: (_input, _kind, box) => removeAll(box),
    click: (input, kind) => choose(() => input.click(), some(kind)),
    mend: (input, kind) => upload.click(input, kind),
  };

  const ways = { text, editor: text, picker, toggle, list, files: upload };

  return async function act({ slug, kind }, gesture) {
    did.push(`${gesture} in ${slug}`);
    const box = boxOf(page, slug);
    if (kind.multi && (gesture === "mend" || (gesture === "clear" && chance(0.5)))) {
      await removeAll(box);
      if (gesture === "clear") return;
    }
    const add = box.getByRole("button", { name: /^Add to/ });
    const hasRows = kind.multi && !["list", "files"].includes(kind.input);
    if (hasRows && (chance(0.6) || (await removers(box).count()) === 0)) await click(add);
    const input = (hasRows ? box.locator(".item").last() : box).locator(INPUTS);
    await input.focus();
    // A link's value that is no date stands in a plain line.
    const isPlain = kind.input === "picker" && (await input.evaluate(({ type }) => type === "text"));
    await (isPlain ? text : ways[kind.input])[gesture](input, kind, box);
    if (kind.input === "files") await page.getByText("Waiting for the upload").waitFor({ state: "detached" });
  };
}

/** The ways of sending a form that are each one gesture. */
export const SEND = {
  click: (button) => button.click(),
  Enter: (button) => button.page().keyboard.press("Enter"),
  "double click": (button) => button.dblclick(),
  "two clicks in one frame": (button) => button.evaluate((one) => (one.click(), one.click())),
  async "Enter twice"(button) {
    await button.focus();
    await button.page().keyboard.type("\n\n");
  },
  async "Enter held down"(button) {
    const { keyboard } = button.page();
    await button.focus();
    for (let repeats = 0; repeats < 5; repeats++) await keyboard.down("Enter");
    await keyboard.up("Enter");
  },
};
