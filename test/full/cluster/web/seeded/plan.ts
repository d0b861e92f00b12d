// Deals forms from a seed. Every seed ends each kind of input with each gesture once.
import { createHash } from "node:crypto";
import { KINDS } from "./kinds.ts";

const GESTURES = ["type", "paste", "tab", "clear", "click"];
const SENDINGS = ["click", "Enter", "double click", "two clicks in one frame", "Enter twice", "Enter held down"];
const PLACES = ["task", "runbook", "form block"];
const FIELDS_IN_A_FORM = 9;

export function dice(seed) {
  let throws = 0;
  const next = () => createHash("sha256").update(`${seed} ${throws++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    chance: (share) => next() < share,
    pick: (items) => items[Math.floor(next() * items.length)],
    shuffle: (items) =>
      items
        .map((item) => [next(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}

export function deal(seed) {
  const { chance, pick, shuffle } = dice(seed);
  const cards = shuffle(Object.keys(KINDS).flatMap((name) => GESTURES.map((last) => ({ name, last }))));
  const sendings = shuffle(SENDINGS);
  let turn = 0;

  return Array.from({ length: Math.ceil(cards.length / FIELDS_IN_A_FORM) }, (_, index) => {
    const hand = cards.slice(index * FIELDS_IN_A_FORM, (index + 1) * FIELDS_IN_A_FORM);
    // Only a task can tell what secret it got.
    const place = hand.some(({ name }) => KINDS[name].secret) ? "task" : PLACES[turn++ % PLACES.length];
    const hides = index % 3 === 0;
    const fields = hand.map(({ name, last }, at) => {
      const kind = KINDS[name];
      const { type, multi, secret, options, regex, fallback } = kind;
      const slug = `${name}_${at}`;
      const definition = { slug, type, multi, secret, options, regex, required: chance(0.3) };
      if (chance(0.6)) definition.default = fallback;
      if (hides && chance(0.4)) definition.hidden = "params.brief";
      const links = kind.links ?? [...kind.good, ...kind.bad];
      const link = place !== "form block" && !secret && chance(0.3) ? pick(links) : undefined;
      return { slug, kind, definition, link, gestures: [...(chance(0.35) ? [pick(GESTURES)] : []), last] };
    });
    // Flipping `brief` once hides the fields that depend on it. Twice, they come back.
    const flips = hides ? pick([1, 2, 2]) : 0;
    return { index, place, fields: shuffle(fields), order: shuffle(fields), flips, sending: sendings[index % 6] };
  });
}
