// The live queue: what waits for review, what is still arriving, and search.

import { api, may, poll, query } from "../shared/api.js";
import { badge, debounced, empty, field, h, live, meter, select, toast } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import { statusBadge, timeLeft, titleOf } from "./labels.js";
import { serverText } from "./messages.js";
import { keyButton, shortcuts } from "./shortcuts.js";
import { liveTable, screen, when } from "./tables.js";

const STATUSES = ["pending", "overdue", "disputed", "waiting", "late", "approved", "rejected", "retake", "erased"];
const EXPORTS = ["xlsx", "csv"];
const MOST_COUNTED = 10000;
const ARRIVING_SHOWN = 6;

// Kept here and not in the address, so that no customer's name enters the browser's history.
const chosen = { q: "", status: "pending", mode: "", from: "", to: "" };
let skipped = [];

/** Goes to the queue, with only the cases of one state. */
export function showOnly(status) {
  Object.assign(chosen, { q: "", status, mode: "", from: "", to: "" });
  if (location.hash === "#/queue") dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = "#/queue";
}

/** Claims the next card and opens it, or goes back to the queue if there is none. */
export async function openNext(skip) {
  skipped = skip ? [...skipped, skip].slice(-100) : skipped;
  try {
    const next = await api("POST", `queue/next${query({ skip: skipped })}`);
    location.hash = next ? `#/queue/${next.id}` : "#/queue";
    return next;
  } catch (error) {
    toast(error.message);
    location.hash = "#/queue";
    return error;
  }
}

function midnight(date, daysLater) {
  const moment = new Date(`${date}T00:00`);
  moment.setDate(moment.getDate() + daysLater);
  return moment.toJSON();
}

function wanted() {
  const { q, status, mode, from, to } = chosen;
  const overdue = status === "overdue";
  const disputed = status === "disputed";
  const outside = ["waiting", "late"].includes(status) && status;
  const order = overdue || disputed || ["pending", "waiting"].includes(status) ? "deadline" : "newest";
  const period = { since: from && midnight(from, 0), until: to && midnight(to, 1) };
  return { q: q.trim(), mode, order, overdue, disputed, outside, status: !overdue && !disputed && !outside && status, ...period };
}

function reading(picture, name, style) {
  const value = picture.fields[name];
  if (!value) return h("span.muted", "—");
  return picture.confirmed ? h(style, value) : h(`${style}.machine`, { title: t("lines.reading") }, value);
}

const COLUMNS = {
  reference: (picture) =>
    h("a.strong.open", { href: `#/queue/${picture.id}`, "data-key": picture.id }, h("bdi", titleOf(picture))),
  "name.name": (picture) => reading(picture, "name", "bdi"),
  "name.number": (picture) => [
    reading(picture, "number", "bdi.mono"),
    picture.details.msisdn && h("p.hint", h("bdi", { dir: "ltr" }, picture.details.msisdn)),
  ],
  device: ({ device, agent }) => [h("bdi", device ?? t("unsealed")), agent && h("p.hint", h("bdi", agent))],
  received: (picture) => when(picture.received_at),
  state: (picture) =>
    h(
      "div.row",
      picture.status === "pending" ? timeLeft(picture) : statusBadge(picture),
      picture.parts.length > 1 && badge("plain", t("queue.pictures", { n: picture.parts.length })),
      picture.parts.length === 1 && picture.mode === "photo" && badge("plain", t("mode.photo")),
      picture.disputed && badge("bad", t("status.disputed")),
      picture.outside && badge(picture.outside === "waiting" ? "plain" : "bad", t(`queue.outside_${picture.outside}`)),
      !picture.complete && badge("warn", t("incomplete")),
      picture.withheld && badge("warn", t("queue.withheld")),
      picture.claim && h("span.badge.held", t("queue.held", picture.claim)),
    ),
};

function nothing() {
  const { q, status, mode, from, to } = chosen;
  if (status === "pending" && !(q || mode || from || to)) return empty(t("queue.none"), t("queue.none_text"));
  return empty(t("no_match"), t(status ? "queue.try_all" : "queue.try_less"));
}

function arrivingCard({ id, device, sms, failure }) {
  const progress = sms.needed ? t("arriving.of", sms) : t("arriving.some", sms);
  return h(
    "li.panel",
    h(
      "div.row.apart",
      h("bdi.strong", device ?? id.slice(0, 8)),
      failure ? badge("bad", t("arriving.failed")) : progress,
    ),
    failure ? h("div.hint", serverText(failure)) : meter(sms.received, sms.needed, progress),
  );
}

function overview({ pending, overdue, disputed, waiting, arriving }) {
  const count = (value) => number(value) + (value >= MOST_COUNTED ? "+" : "");
  const tile = (name, value, tone = "") =>
    h(`div.panel.tile${tone}`, h("dt", t(name)), h("dd.figure", value));
  return [
    h(
      "dl.tiles",
      tile("queue.pending", count(pending)),
      tile("status.overdue", count(overdue), overdue ? ".bad" : ""),
      disputed > 0 && tile("status.disputed", count(disputed), ".bad"),
      waiting > 0 && tile("status.waiting", count(waiting)),
      tile("arriving", arriving ? number(arriving.length) + (arriving.length >= 50 ? "+" : "") : "—"),
    ),
    arriving?.length > 0 &&
      h("ul.arriving", { "aria-label": t("arriving") }, arriving.slice(0, ARRIVING_SHOWN).map(arrivingCard)),
  ];
}

export function queue(signal) {
  skipped = [];
  const list = liveTable(signal, {
    path: "cases",
    filter: wanted,
    columns: COLUMNS,
    nothing,
    every: 2000,
  });
  const exportLinks = EXPORTS.map((kind) => h("a.button", { download: true }, t(`queue.export_${kind}`)));
  const aimExport = () =>
    exportLinks.forEach((link, place) => (link.href = `v1/cases.${EXPORTS[place]}${query(wanted())}`));
  const restart = debounced(150, list.restart);
  const bound = (name) => ({
    value: chosen[name],
    oninput({ target }) {
      chosen[name] = target.value;
      aimExport();
      restart();
    },
  });
  const choice = (name, values) =>
    select(
      bound(name),
      [...values.map((value) => [value, t(`${name}.${value}`)]), ["", t("all")]],
      chosen[name],
    );
  const search = h("input", {
    type: "search",
    maxlength: 200,
    placeholder: t("queue.search_hint"),
    ...bound("q"),
  });
  const filters = h(
    "search.filters",
    field(t("search"), search),
    field(t("state"), choice("status", STATUSES)),
    field(t("mode"), choice("mode", ["card", "photo"])),
    field(t("queue.from"), h("input", { type: "date", max: "9999-12-31", ...bound("from") })),
    field(t("queue.to"), h("input", { type: "date", max: "9999-12-31", ...bound("to") })),
  );
  aimExport();

  const summary = h("div.overview");
  const drawSummary = live(summary, overview);
  // The table below reports a failure, so these figures just keep their last values.
  poll(signal, 1500, () => api("GET", "queue", { signal }).then(drawSummary, () => {}));

  const next = async () => may("review") && ((await openNext()) ?? toast(t("queue.none_free")));
  const move = (step) => () => {
    const links = [...list.element.querySelectorAll("a.open")];
    links[Math.max(0, links.indexOf(document.activeElement) + step)]?.focus();
  };
  shortcuts(signal, { n: next, "/": () => search.focus(), arrowdown: move(1), arrowup: move(-1) });
  const actions = [exportLinks, may("review") && keyButton("primary", t("queue.next"), "N", next)];
  return screen("queue", actions, summary, filters, list.element, h("p.hint", t("queue.italics")));
}
