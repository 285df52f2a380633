// What this agent has sent: each customer's case, followed through to the decision.

import { button, debounced, empty, h, live, meter, notice, toast } from "../shared/dom.js";
import { problemBox } from "../shared/forms.js";
import { knows, moment, t } from "../shared/words.js";
import { casesOf } from "./cases.js";
import { explain } from "./problems.js";

const TONES = { approved: "good", rejected: "bad", retake: "warn" };
const STEPS = ["sent", "received", "decided"];
const STEPS_DONE = { sent: 1, unconfirmed: 1, received: 2, decided: 3 };
const PAGE = 20;
const FEWEST_TO_SEARCH = 4;

const named = (parts) => parts.map((part) => t(`agent.part.${part}`)).join(", ");

function outcome({ outcome, reasons, note, asked }) {
  const worded = reasons.map((reason) => t(knows(`reason.${reason}`) ? `reason.${reason}` : "reason.other"));
  const title = t(`status.${outcome}`);
  return notice(
    TONES[outcome],
    h("p.outcome", asked?.required.length ? t("agent.retake_of", { title, parts: named(asked.required) }) : title),
    worded.length > 0 && h("p", worded.join(", ")),
    note && h("p", h("q", { dir: "auto" }, note)),
  );
}

function progress({ state, sms, gateway_down, trouble, close_ups, replies }) {
  if (replies === false && (state === "sent" || state === "unconfirmed")) return notice("plain", t("transfer.no_replies"));
  const text = t(`transfer.${state}`, sms);
  if (state === "failed" || state === "unconfirmed") return notice(state === "failed" ? "bad" : "warn", text);
  const done = STEPS_DONE[state] ?? 0;
  const step = (name, index) =>
    h(index < done ? "li.done" : "li", { "aria-current": index === done && "step" }, t(`step.${name}`));
  return [
    gateway_down && notice("bad", t("transfer.gateway_down")),
    trouble && notice(trouble === "paced" ? "plain" : "bad", t(`transfer.${trouble}`)),
    replies !== false && h("ol.steps", STEPS.map(step)),
    state === "sending" && meter(sms.sent, sms.made, text),
    h("p.hint", text),
    close_ups > 0 && h("p.hint", t("transfer.close_ups", { n: close_ups })),
  ];
}

/** `offered()` gives the parts on the form. `onDue(count)` is told how many cases wait for the agent. */
export function transfers(signal, sender, { begin, offered, onDue }) {
  const problem = problemBox();
  const list = h("div.stack", { "aria-live": "polite" });
  const wanted = { search: "", cases: PAGE };

  const ask = (id) => sender.ask(id).then(() => toast(t("agent.asked")), (error) => toast(explain(error)));

  function card({ id, title, reference, created_at, parts, retakes, decision, underWay, stale }, place) {
    const offer = (kind, label, asked) =>
      button(kind, label, () => begin({ case: id, title, reference, retake: retakes + 1, asked }), {
        "data-key": `${id} ${label}`,
      });
    const transfer = (each) =>
      h(
        "div.stack.picture",
        (underWay.length > 1 || retakes > 0) && h("h4", named(each.parts)),
        progress(each),
        sender.actions?.(each),
        each.can_ask && button("small", t("agent.ask"), () => ask(each.id), { "data-key": `ask ${each.id}` }),
      );
    const add = (part) => offer("small", t(`agent.add.${part}`), { required: [part], optional: [] });
    const asked = decision?.asked;
    return h(
      "li.panel.stack",
      h("div.row.apart", h("h3", h("bdi", title)), h("p.hint", moment(created_at))),
      decision && outcome(decision),
      asked && offer("primary", t(`agent.retake.${asked.required.length === 1 ? asked.required[0] : "several"}`), asked),
      underWay.map(transfer),
      place === 0 && stale.length > 0 && notice("warn", t("agent.stale")),
      !decision && h("div.row", offered().filter((part) => !parts.includes(part)).map(add)),
    );
  }

  function showMore() {
    wanted.cases += PAGE;
    refresh();
  }
  const draw = live(list, ({ cases, hasMore, search }) => {
    if (!cases.length) return search ? empty(t("no_match")) : empty(t("agent.none"), t("agent.none_text"));
    return [h("ul.stack", cases.map(card)), hasMore && button("", t("agent.more"), showMore, { "data-key": "more" })];
  });
  const search = h("input", { type: "search", hidden: true, "aria-label": t("search"), placeholder: t("agent.search") });
  search.oninput = debounced(250, () => {
    Object.assign(wanted, { search: search.value.trim(), cases: PAGE });
    refresh();
  });
  const show = (items) => {
    const cases = casesOf(items);
    if (!wanted.search) onDue(cases.filter(({ isDue }) => isDue).length);
    search.hidden = cases.length < FEWEST_TO_SEARCH && !search.value;
    const hasMore = cases.length > wanted.cases;
    draw({ cases: cases.slice(0, wanted.cases), hasMore, search: wanted.search, offered: offered() });
    problem.show(null);
  };
  const refresh = sender.watch(signal, wanted, show, problem.show);
  return {
    element: h("section.stack", h("h2.unseen", t("agent.cases")), problem.element, search, list),
    showNewest() {
      wanted.search = search.value = "";
      return refresh();
    },
  };
}
