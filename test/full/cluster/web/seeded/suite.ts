// Fills in forms at random. Each either runs once with the values on the screen, or refuses and says which is wrong.
import { beforeAll, expect, it } from "vitest";
import { manifest, note, startRunbook, waitForRunbook } from "../../../../fixtures/runbook-specs.ts";
import { button, card, script, soon } from "../../../../fixtures/site.ts";
import { boxOf, person, SEND } from "./gestures.ts";
import { CONFIGS, KINDS, parse, WRONG, ZONE } from "./kinds.ts";
import { deal, dice } from "./plan.ts";
import { readScreen, valueGot, valueShown } from "./screen.ts";

const SEEDS = (process.env.AIRSTRIP_SEED ?? "1").split(",");
const ECHO = script(`printf 'airplane_output_set %s\\n' "$ALL"`, { ALL: "{{JSON.stringify(params)}}" });
/** These end each form, so that no open list covers the button. */
const LAST = [
  { slug: "brief", kind: KINDS.toggle, definition: { slug: "brief", type: "boolean" } },
  { slug: "remark", kind: KINDS.line, definition: { slug: "remark", type: "shorttext", required: false } },
];

/** Where a form can stand: how to make it, what shows that it was sent, and the values of all that it started. */
function placesIn(ns) {
  const started = (resource, ref, name) =>
    ns.objects.list(resource).then((runs) => runs.filter(({ spec }) => spec[ref]?.name === name));
  return {
    task: {
      submit: "Execute",
      make: (name, parameters) => ns.task(name, { parameters, ...ECHO }).then(() => `tasks/${name}`),
      async got(name) {
        const runs = await started("taskruns", "taskRef", name);
        const ended = await Promise.all(runs.map(({ metadata }) => ns.waitForPhase(metadata.name, "Succeeded")));
        return ended.map(({ status }) => status.outputText ?? JSON.stringify(status.output));
      },
    },
    runbook: {
      submit: "Execute",
      async make(name, parameters) {
        await ns.objects.apply(manifest("Runbook", name, { parameters, blocks: [note("done", "Done")] }));
        return `runbooks/${name}`;
      },
      async got(name) {
        const runs = await started("runbookruns", "runbookRef", name);
        const ended = await Promise.all(runs.map(({ metadata }) => waitForRunbook(ns, metadata.name)));
        return ended.map(({ pinned }) => pinned.paramsText);
      },
    },
    "form block": {
      submit: "Continue",
      async make(name, parameters) {
        await startRunbook(ns, name, { blocks: [{ slug: "ask", form: { parameters } }] });
        return `runbook-runs/${name}`;
      },
      got: async (name) => [(await waitForRunbook(ns, name)).blocks[0].answer.paramsText],
    },
  };
}

export function seededTests(site) {
  const places = placesIn(site.ns);
  beforeAll(() =>
    site.ns.objects.create({
      apiVersion: "v1",
      kind: "ConfigMap",
      metadata: { name: "seeded", labels: { "airstrip.dev/config": "true" } },
      data: CONFIGS,
    }),
  );

  it.each(SEEDS)(
    "runs what is on the screen, once, or refuses (AIRSTRIP_SEED=%s)",
    async (seed) => {
      const page = await site.open("tasks", { timezoneId: ZONE, permissions: ["clipboard-read", "clipboard-write"] });
      const traffic = await watchTraffic(page);
      // With a listener from the start, no key can open the real chooser before Playwright has stepped in.
      page.on("filechooser", () => undefined);
      const rounds = [];
      for (const form of deal(seed)) {
        const round = {
          seed,
          form,
          name: `seeded-${SEEDS.indexOf(seed)}-${form.index}`,
          place: places[form.place],
          did: [],
        };
        round.fields = [...form.fields, ...LAST];
        await telling(round, () => fillAndSend(site, page, round, traffic));
        rounds.push(round);
      }
      // Only now, so that pods run while later forms are filled in, and a second run has had time to appear.
      for (const round of rounds) await telling(round, () => compare(round, traffic));
    },
    900_000,
  );
}

/** Adds what is needed to repeat a failure. */
async function telling({ seed, form, fields, did }, step) {
  try {
    await step();
  } catch (error) {
    const definitions = fields.map(({ definition, link }) => JSON.stringify({ ...definition, link }));
    const story = [`AIRSTRIP_SEED=${seed}, form ${form.index}, in a ${form.place}`, ...definitions, ...did];
    error.message += `\n\n${story.join("\n")}`;
    throw error;
  }
}

/** Counts requests that start or answer something, notes each upload's name, and cuts off those named failing. */
async function watchTraffic(page) {
  const traffic = { sent: 0, fileNames: new Map() };
  page.on("request", (request) => {
    if (request.method() === "POST" && /runs$|\/answers\//.test(request.url())) traffic.sent++;
  });
  await page.route("**/uploads", async (route) => {
    const { name } = route.request().postDataJSON();
    if (name.startsWith("failing")) return route.abort();
    const response = await route.fetch();
    traffic.fileNames.set((await response.json()).id, name);
    await route.fulfill({ response });
  });
  // A refusal ends by moving the focus to a field, which no event tells of if it is there already.
  await page.evaluate(() => {
    const { focus } = HTMLElement.prototype;
    addEventListener("submit", () => (window.sentBack = false), true);
    HTMLElement.prototype.focus = function (options) {
      if (window.sentBack === false && this.closest(".field")) window.sentBack = true;
      focus.call(this, options);
    };
  });
  return traffic;
}

async function fillAndSend(site, page, round, traffic) {
  const { seed, form, name, place, fields, did } = round;
  const path = await place.make(
    name,
    fields.map(({ definition }) => definition),
  );
  const query = new URLSearchParams(fields.flatMap(({ slug, link }) => (link === undefined ? [] : [[slug, link]])));
  // As a link within the page does, which is much quicker than loading it again.
  await page.evaluate((url) => history.pushState(null, "", url), site.url(`${path}?${query}`));
  await soon(() => page.locator(".field[data-slug]").count()).toBe(fields.length);

  const act = person(page, dice(`${seed} ${form.index}`), did);
  for (const field of form.order) for (const gesture of field.gestures) await act(field, gesture);
  for (let flip = 1; flip <= form.flips; flip++) {
    await act(LAST[0], "click");
    const inSight = fields.filter(({ definition }) => flip === 2 || !definition.hidden);
    await soon(() => page.locator(".field[data-slug]").count()).toBe(inSight.length);
  }

  const before = traffic.sent;
  let refused = await send(page, round);
  if (refused) {
    const complaints = await readScreen(page);
    for (const field of fields.filter(({ slug }) => complaints[slug]?.complaint)) {
      const value = valueShown(field.kind, round.screen[field.slug]);
      expect([WRONG, undefined], `${field.slug} was refused: ${complaints[field.slug].complaint}`).toContain(value);
      await act(field, "mend");
    }
    expect(traffic.sent, "requests from a form that refused").toBe(before);
    refused = await send(page, round);
  }
  expect(refused, "a refusal after every complaint was mended").toBe(false);
  expect(traffic.sent - before, "requests").toBe(1);

  // A form block lists the values that it has, and a run's page every parameter.
  if (form.place === "form block") return;
  await soon(() => card(page, "Parameters").locator("dt").allInnerTexts()).toEqual(fields.map(({ slug }) => slug));
  expect(await card(page, "Parameters").textContent()).not.toMatch(/hunter|pass word/);
}

/** Resolves to whether the form refused. */
async function send(page, round) {
  const { form, place, did } = round;
  // Enter sends from a line, a picker or a toggle, and is pressed where the person is if that is one.
  // After a Tab they may be on a picker's calendar button, where it would open the calendar.
  const sendsHere = () => document.activeElement.matches('.field input:not(.multi *, [role="combobox"])');
  if (form.sending === "Enter" && (did.at(-1).includes("Tab") || !(await page.evaluate(sendsHere))))
    await boxOf(page, "remark").locator("input").focus();
  round.screen = await readScreen(page);
  did.push(`sends by ${form.sending}, seeing ${JSON.stringify(round.screen)}`);
  await page.evaluate(() => (window.sentBack = undefined));
  await SEND[form.sending](button(page, place.submit));
  const outcome = await page.waitForFunction(() => {
    const submit = document.querySelector('.form [type="submit"]');
    const alert = document.querySelector('.form > [role="alert"]')?.textContent;
    return submit ? submit.ariaDisabled === "false" && (alert ?? (window.sentBack && "refused")) : "sent";
  });
  expect(["sent", "refused"]).toContain(await outcome.jsonValue());
  return (await outcome.jsonValue()) === "refused";
}

async function compare({ name, place, fields, screen }, { fileNames }) {
  const runs = await place.got(name);
  expect(runs, "runs").toHaveLength(1);
  const values = parse(runs[0]);
  const bySlug = (read) => Object.fromEntries(fields.map((field) => [field.slug, read(field)]));
  expect(bySlug(({ slug, kind }) => valueGot(kind, values[slug], fileNames))).toEqual(
    // A field that is out of sight is left to its default.
    bySlug(({ slug, kind, definition }) =>
      screen[slug] ? valueShown(kind, screen[slug]) : valueGot(kind, definition.default, fileNames),
    ),
  );
}
