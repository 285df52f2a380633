// The steps of one customer that show photos: a part, and the last check. Each gives its content and its controls.
//
// `act` has `take(part, further)`, `choose(part)` and `send()`.

import { button, h, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { labelOf } from "./details.js";
import { adviceFor, adviceList, fieldName, preview, stillWanted } from "./preview.js";
import { explain } from "./problems.js";

export const shapeOf = (part) => (part === "customer" ? "face" : "card");

const guide = (part) =>
  h(
    "div.guide",
    h(`div.outline.${shapeOf(part)}`, part === "front" && h("span.portrait"), part !== "customer" && h("span.print")),
    h("p.hint", t(`agent.guide.${shapeOf(part)}`)),
  );

function progressOf({ working }, part) {
  const stage = working && working.part === part && working.stage;
  return t(stage ? `agent.stage.${stage}` : "agent.checking");
}

const failure = (customer, part) =>
  notice(
    "bad",
    h("p", explain(customer.failures[part])),
    button("small", t("try_again"), () => customer.retry(part)),
  );

function adviceNotice(customer, part) {
  const advice = adviceFor(part, customer.draft.parts[part].checked);
  const sms = Math.max(0, ...advice.map((each) => each.sms ?? 0));
  const spendMore = sms > 0 && button("small", t("agent.use_more", { sms }), () => customer.retry(part, sms));
  return advice.length > 0 && notice("warn", adviceList(advice), spendMore);
}

export function partStep(customer, part, act) {
  const choose = button("", t("agent.choose"), () => act.choose(part));
  const isOptional = !customer.asked.required.includes(part);
  if (!customer.has(part)) {
    const skip = isOptional && button("", t("agent.skip"), () => customer.skip(part));
    const take = button("primary.wide", t("agent.take"), () => act.take(part));
    return { content: guide(part), controls: [h("div.pair", choose, skip), take] };
  }
  const { checked } = customer.draft.parts[part];
  const wanted = stillWanted(part, checked);
  const waiting = h("div.waiting", h("span.spinner"), h("p", progressOf(customer, part)));
  const next = button(wanted ? "" : "primary.wide", t("next"), () => customer.go());
  const again = button("", t("agent.take_again"), () => act.take(part));
  const fields = wanted?.map(fieldName).join(", ");
  const further = () =>
    button("primary.wide", t(fields ? "agent.further_for" : "agent.further", { fields }), () => act.take(part, true));
  return {
    content: [
      checked
        ? [adviceNotice(customer, part), preview(checked)]
        : customer.failures[part]
          ? failure(customer, part)
          : waiting,
      isOptional && button("link", t("agent.leave_out"), () => customer.skip(part)),
    ],
    controls: wanted ? [h("div.pair", again, choose, next), further()] : [h("div.pair", again, choose), next],
  };
}

function thumbnail(customer, part) {
  const { checked } = customer.draft.parts[part];
  const picture = checked ? h("img", { src: checked.preview, alt: "" }) : h("span.spinner");
  return button("thumbnail", [picture, t(`agent.part.${part}`)], () => customer.go(part), {
    "data-key": `see ${part}`,
  });
}

export function checkStep(customer, act) {
  const { draft, form, failures, sending } = customer;
  const quote = customer.quote?.key === draft.key ? customer.quote : null;
  const parts = customer.parts.filter((part) => customer.has(part));
  const advised = parts.filter((part) => adviceFor(part, draft.parts[part].checked).length);
  const about = (part) =>
    notice("warn", h("p.outcome", t(`agent.part.${part}`)), adviceList(adviceFor(part, draft.parts[part].checked)));
  const typed = form.details.map((detail) => [labelOf(detail), draft.details[detail.name], detail.kind]);
  const row = ([label, value, kind]) =>
    value && [h("dt", label), h("dd", h("bdi", kind === "consent" ? t("agent.yes") : value))];

  const uncoded = parts.find((part) => !draft.parts[part].checked);
  const label = advised.length ? "agent.send_anyway" : "agent.send";
  const waiting = sending ? t("agent.sending") : progressOf(customer, uncoded);
  const isStuck = quote?.error || parts.some((part) => failures[part]);
  return {
    content: [
      quote?.error &&
        notice(
          "bad",
          h("p", explain(quote.error)),
          button("small", t("try_again"), () => customer.requote()),
        ),
      parts.filter((part) => failures[part]).map((part) => failure(customer, part)),
      advised.map(about),
      h(
        "div.thumbnails",
        parts.map((part) => thumbnail(customer, part)),
      ),
      h("dl.typed", [...typed, [t("reference"), draft.reference]].map(row)),
    ],
    controls:
      quote?.count && !sending
        ? button("primary.wide", t(label, { count: quote.count }), act.send)
        : !isStuck && button("primary.wide", waiting, null, { disabled: true }),
  };
}
