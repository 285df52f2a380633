// The review screen: holds the claim, follows what others do to the picture, and sends the decision.

import { api, may, poll, session } from "../shared/api.js";
import { badge, button, empty, fill, h, live, notice, toast } from "../shared/dom.js";
import { askInDialog, form, problemBox } from "../shared/forms.js";
import { moment, t } from "../shared/words.js";
import { decisionControls, decisionMade } from "./decision.js";
import { cardFields } from "./fields.js";
import { statusBadge, timeLeft, titleOf } from "./labels.js";
import { openNext } from "./queue.js";
import { help, keyButton, shortcuts } from "./shortcuts.js";
import { Viewer } from "./viewer.js";

const RENEW_MS = 45_000;
// A reviewer who has walked away must not hold a card for ever.
const IDLE_MS = 10 * 60_000;

// A claim waits for the last release, which could otherwise overtake it.
let released = Promise.resolve();

const toQueue = () => (location.hash = "#/queue");

export function review(signal, id) {
  const path = `pictures/${encodeURIComponent(id)}`;
  const problem = problemBox();
  const head = h("div.row.apart.review-head", h("h1.unseen", t("loading")));
  const body = h("div.review-body");
  const drawHead = live(head, (picture) => heading(picture, sync));
  let [claimedAt, activeAt] = [0, Date.now()];
  let drawn = { version: null, leave: new AbortController() };

  async function claim() {
    if (!may("review") || Date.now() - claimedAt < RENEW_MS || Date.now() - activeAt > IDLE_MS) return;
    await released;
    claimedAt = await api("PUT", `${path}/claim`).then(Date.now, () => 0);
    if (signal.aborted) release();
  }

  function release() {
    if (claimedAt) released = api("DELETE", `${path}/claim`, { keepalive: true }).catch(() => {});
    claimedAt = 0;
  }

  async function sync() {
    try {
      if (!drawn.closed) await claim();
      const picture = await api("GET", path, { signal });
      const version = [
        picture.state,
        picture.status,
        picture.complete,
        !picture.complete && picture.sms.received,
      ].join();
      if (version !== drawn.version) {
        drawn.leave.abort();
        const leave = new AbortController();
        const closed = Boolean(picture.status) && picture.status !== "pending";
        drawn = { version, leave, closed, ...workspace(picture, leave.signal, refused) };
        fill(body, drawn.content);
      }
      drawHead(picture);
      drawn.setHolder?.(picture.claim?.by === session.name ? null : picture.claim?.by);
      problem.show(null);
    } catch (error) {
      if (error.status === 404)
        fill(body, empty(t("review.unknown"), h("a", { href: "#/queue" }, t("review.back"))));
      else problem.show(error);
    }
  }

  function refused() {
    claimedAt = 0;
    toast(t("review.not_saved"));
    return sync();
  }

  for (const type of ["keydown", "pointermove"])
    addEventListener(type, () => (activeAt = Date.now()), { signal });
  addEventListener("pagehide", release, { signal });
  signal.addEventListener("abort", () => {
    drawn.leave.abort();
    if (!drawn.closed) release();
  });
  shortcuts(signal, { q: toQueue, s: () => may("review") && openNext(id) });
  poll(signal, 3000, sync);
  return h("main.review", head, problem.element, body);
}

function heading(picture, sync) {
  const { id, status, device, sms } = picture;
  const erase = () =>
    askInDialog({
      title: t("erase"),
      content: h("p", t("erase.question", { name: titleOf(picture) })),
      action: t("erase"),
      danger: true,
      submit: () => api("DELETE", `pictures/${id}`).then(sync),
    });
  const facts = [h("bdi", device ?? t("unsealed")), moment(picture.received_at), t("arriving.some", sms)];
  return [
    h(
      "div.row",
      h("h1", h("bdi", titleOf(picture))),
      status && (status === "pending" ? timeLeft(picture) : statusBadge(picture)),
      h("p.muted", facts.flatMap((fact) => [" · ", fact]).slice(1)),
    ),
    h(
      "div.row",
      may("admin") && h("a.button.small", { href: `#/audit/${id}` }, t("review.history")),
      may("admin") && picture.state === "ready" && button("small", t("erase"), erase),
      keyButton("small.keyboard-only", t("keys.title"), "?", help),
      keyButton("small", t("nav.queue"), "Q", toQueue),
      may("review") &&
        keyButton("small", t(status === "pending" ? "review.skip" : "queue.next"), "S", () => openNext(id)),
    ),
  ];
}

function workspace(picture, signal, refused) {
  if (picture.state === "erased") return { content: empty(t("error.erased"), t("erase.done")) };
  if (picture.state !== "ready")
    return { content: empty(t("arriving"), picture.failure ?? t("arriving.some", picture.sms)) };
  const viewer = new Viewer(picture, signal);
  const fields = cardFields(picture, viewer, signal);
  const controls = picture.status === "pending" && may("review") && decisionControls(picture);
  const holder = h("div", { role: "alert" });
  const inputs = h(
    "fieldset.stack",
    { disabled: !controls },
    h("legend.unseen", t("review.details")),
    fields.elements,
    controls.elements,
  );

  async function decide() {
    const decision = controls.values();
    const approved = decision.outcome === "approved";
    if (approved && !viewer.shown) throw new Error(t("error.not_shown"));
    // Refusing a card confirms nothing, unless the reviewer took the trouble to correct it.
    const confirmed =
      approved ||
      [...inputs.querySelectorAll(".entry input")].some((input) => input.value !== input.defaultValue);
    try {
      await api("POST", `pictures/${picture.id}/decision`, {
        body: { ...decision, fields: confirmed ? fields.values() : null },
      });
    } catch (error) {
      if (error.status === 409 || error.status === 410) return refused();
      throw error;
    }
    toast(t(`sent.${decision.outcome}`, { name: titleOf(picture) }));
    await openNext();
  }

  function edit() {
    const first = inputs.querySelector("input");
    first.focus();
    first.select();
  }

  const side = h(
    "section.panel.stack.verdict",
    { "aria-label": t("review.details") },
    holder,
    picture.decision && h("div", { role: "alert" }, decisionMade(picture.decision)),
    fields.warnings,
    controls ? form(inputs, controls.confirm, decide) : inputs,
  );
  shortcuts(signal, {
    ...viewer.keys,
    ...controls.keys,
    e: edit,
  });
  const drawHolder = live(holder, (by) => by && notice("warn", t("review.held", { by })));
  return {
    content: [viewer.element, side, lines(picture, viewer)],
    setHolder(by) {
      drawHolder(by ?? null);
      if (controls) inputs.disabled = controls.confirm.disabled = Boolean(by);
    },
  };
}

function lines(picture, viewer) {
  const notes = picture.notes.map((note) => h("p.hint", { lang: "en" }, note));
  if (!picture.lines.length) return notes.length > 0 && h("section.panel.lines", notes);
  const unverified = picture.lines.filter((line) => !line.verified).length;
  const row = ({ box, text, verified }) =>
    h(
      verified ? "li" : "li.unverified",
      { onpointerenter: () => viewer.point([box]), onpointerleave: () => viewer.point([]) },
      viewer.crop(box, t("lines.pixels")),
      text === null ? h("span.muted", t("lines.unread")) : h("bdi.mono", text),
      verified ? badge("good", t("lines.verified")) : h("span.badge.alarm", t("lines.unverified")),
    );
  // The lines that the fields come from are first; the rest follow from the top of the card down.
  const used = new Set(
    Object.values(picture.suggested).flatMap((one) => one.lines.map((index) => picture.lines[index])),
  );
  const rank = (line) => line.box[1] + (used.has(line) ? 0 : picture.height);
  return h(
    "section.panel.lines",
    { "aria-label": t("lines") },
    h(
      "div.row.apart",
      h("h2", t("lines")),
      h("p.hint", t(unverified ? "lines.some_unverified" : "lines.all_verified", { n: unverified })),
    ),
    notes,
    h("ul", picture.lines.toSorted((one, other) => rank(one) - rank(other)).map(row)),
  );
}
