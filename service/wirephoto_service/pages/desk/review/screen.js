// The review screen: holds the claim on a case, and follows what others do to it.

import { api, may, poll, session } from "../../shared/api.js";
import { button, empty, field, fill, h, live, select, toast } from "../../shared/dom.js";
import { askInDialog, problemBox } from "../../shared/forms.js";
import { language, moment, t } from "../../shared/words.js";
import { statusBadge, timeLeft, titleOf } from "../labels.js";
import { serverText } from "../messages.js";
import { openNext } from "../queue.js";
import { help, keyButton, shortcuts } from "../shortcuts.js";
import { dropDraft } from "./draft.js";
import { partOf } from "./viewer.js";
import { workspace } from "./workspace.js";

const RENEW_MS = 45_000;
// A reviewer who has walked away must not hold a card for ever.
const IDLE_MS = 10 * 60_000;

// A claim waits for the last release, which could otherwise overtake it.
let released = Promise.resolve();

const toQueue = () => (location.hash = "#/queue");

/** The picture that has waited longest. A disputed case is pending although none of its pictures may be. */
const pendingOf = ({ status, pictures }) =>
  status === "pending" &&
  (pictures.find((one) => one.status === "pending") ?? pictures.find(({ state }) => state === "ready"));

function claimer(signal) {
  let [path, claimedAt, activeAt] = [null, 0, Date.now()];

  function release() {
    if (claimedAt) released = api("DELETE", path, { keepalive: true }).catch(() => {});
    claimedAt = 0;
  }

  for (const type of ["keydown", "pointermove"]) addEventListener(type, () => (activeAt = Date.now()), { signal });
  addEventListener("pagehide", release, { signal });
  signal.addEventListener("abort", release);
  return async function claim(item) {
    const pending = pendingOf(item);
    if (!pending || item.held || !may(item.disputed ? "supervise" : "review") || Date.now() - activeAt > IDLE_MS) return;
    if (claimedAt && pending.claim?.by === session.name && Date.now() - claimedAt < RENEW_MS) return;
    await released;
    path = `pictures/${pending.id}/claim`;
    claimedAt = await api("PUT", path).then(Date.now, () => 0);
    if (signal.aborted) release();
  };
}

export function review(signal, id) {
  const problem = problemBox();
  const head = h("div.row.apart.review-head", h("h1.unseen", t("loading")));
  const body = h("div.review-body");
  const drawHead = live(head, (item) => heading(item, sync));
  const claim = claimer(signal);
  let drawn = { version: null, leave: new AbortController() };
  let [overturning, asked] = [false, 0];

  function redraw(begin) {
    overturning = begin;
    return sync();
  }

  function refused(error) {
    toast(t(error.code === "case_changed" ? "error.case_changed" : "review.not_saved"));
    return redraw(false);
  }

  function draw(item) {
    const pending = item.status === "pending";
    overturning &&= !pending && !item.held;
    const partial = item.pictures.filter(({ complete }) => !complete).map(({ sms }) => sms.received);
    const designs = item.pictures.map(({ design }) => design);
    const version = [item.version, item.disputed, partial, designs, Boolean(item.held), overturning].join();
    if (version !== drawn.version) {
      drawn.leave.abort();
      const leave = new AbortController();
      if (!pending && !item.held && !overturning) dropDraft(item.id);
      const decided = () => redraw(false);
      const actions = { overturning, overturn: () => redraw(true), decided, refused, sync };
      const erased = item.status === "erased" && { content: empty(t("error.erased"), t("erase.done")) };
      drawn = { version, leave, ...(erased || workspace(item, leave.signal, actions)) };
      fill(body, drawn.content);
    }
    drawHead({ ...item, held: null, reply: null });
    const others = item.pictures.map((one) => one.claim?.by).filter((by) => by && by !== session.name);
    drawn.setReply?.(item.reply);
    drawn.setOutside?.(item.outside);
    drawn.setOriginals?.(item.originals);
    drawn.setHolder?.(item.held ? null : others[0]);
  }

  async function notYet() {
    const picture = await api("GET", `pictures/${encodeURIComponent(id)}`, { signal }).catch(() => null);
    const progress = picture && (picture.failure ? serverText(picture.failure) : t("arriving.some", picture.sms));
    const back = h("a", { href: "#/queue" }, t("review.back"));
    fill(body, picture ? empty(t("arriving"), progress) : empty(t("review.unknown"), back));
  }

  async function sync() {
    const mine = ++asked;
    try {
      const item = await api("GET", `cases/${encodeURIComponent(id)}`, { signal });
      await claim(item);
      if (mine !== asked || signal.aborted) return;
      draw(item);
      problem.show(null);
    } catch (error) {
      if (error.status === 404) await notYet();
      else problem.show(error);
    }
  }

  signal.addEventListener("abort", () => drawn.leave.abort());
  shortcuts(signal, { q: toQueue, s: () => may("review") && openNext(id) });
  poll(signal, 3000, sync);
  return h("main.review", head, problem.element, body);
}

function erase(item, done) {
  const kept = item.pictures.filter(({ state }) => state === "ready");
  const choices = kept.map((one) => [one.id, `${partOf(one)} · ${moment(one.received_at)}`]);
  const which = select({}, [["", t("erase.all")], ...choices]);
  askInDialog({
    title: t("erase"),
    content: [h("p", t("erase.question", { name: titleOf(kept[0]) })), kept.length > 1 && field(t("erase.which"), which)],
    action: t("erase"),
    danger: true,
    async submit() {
      await api("DELETE", which.value ? `pictures/${which.value}` : `cases/${item.id}`);
      await done();
    },
  });
}

function heading(item, sync) {
  const { status, pictures } = item;
  const [first] = pictures;
  const pending = pendingOf(item);
  const agent = pictures.findLast((one) => one.agent)?.agent;
  const facts = [
    agent && h("bdi.strong", { title: t("agent") }, agent),
    h("bdi", first.device ?? t("unsealed")),
    moment(first.received_at),
    h("span", { title: t("review.sms_paid") }, t("arriving.some", { received: item.sms_paid })),
  ].filter(Boolean);
  const next = () => openNext(item.id);
  const evidence = { href: `v1/cases/${item.id}/evidence?language=${language}`, download: "" };
  return [
    h(
      "div.row",
      h("h1", h("bdi", titleOf(pictures.find((one) => one.reference) ?? first))),
      pending ? timeLeft(pending) : statusBadge(item),
      h("p.muted", facts.flatMap((fact) => [" · ", fact]).slice(1)),
    ),
    h(
      "div.row",
      may("admin") && h("a.button.small", { href: `#/audit/${(pending || first).id}` }, t("review.history")),
      may("supervise") && status !== "erased" && h("a.button.small", evidence, t("review.evidence")),
      may("admin") && status !== "erased" && button("small", t("erase"), () => erase(item, sync)),
      keyButton("small.keyboard-only", t("keys.title"), "?", help),
      keyButton("small", t("nav.queue"), "Q", toQueue),
      may("review") && keyButton("small", t(pending ? "review.skip" : "queue.next"), "S", next),
    ),
  ];
}
