// The agent's two screens: the customer in hand, and the cases that were sent.
//
// A sender is the place that codes and sends: server.js, or the phone app's own. It has
//   name                          whose draft this is
//   form()                        resolves to what /v1/form answers
//   prepare(draft, part, beside, {signal, onStage})
//                                 codes one part, and resolves to its `advice`, `preview`, `mode`, `design` and `lines`
//   quote(draft)                  resolves to the whole case's `count` of SMS
//   send(draft, quote)            safe to repeat for one `draft.key`
//   watch(signal, wanted, show, fail)
//                                 calls `show` with what /v1/transfers lists for `wanted.search`, with
//                                 more than `wanted.cases` if it has them; it returns a way to refresh
//   ask(id)                       asks the centre for a decision that has not come
//   readBarcodes(photo)           resolves to the text of each
//   actions(transfer)             optional: more controls for one transfer

import { badge, button, fill, h } from "../shared/dom.js";
import { addWords, t } from "../shared/words.js";
import { cameraHasWorked, hasCamera } from "./camera.js";
import { capture, mayDiscard } from "./capture.js";
import { customerOf } from "./customer.js";
import { hasContent } from "./drafts.js";
import en from "./en.js";
import fr from "./fr.js";
import { transfers } from "./transfers.js";

addWords({ en, fr });

/** It outlives the screen, which a change of language replaces. */
let current = "customer";

/** `above` stands over the list. Gives the `element`, `showSent()` and `launch()`. */
export function agentScreen(signal, sender, above) {
  const customer = customerOf(sender);
  const due = h("span");
  const tabs = {
    customer: button("", t("agent.tab.customer"), () => show("customer")),
    sent: button("", [t("agent.sent_list"), due], () => show("sent")),
  };
  const next = button("primary.wide", "", () => show("customer"));

  const sent = transfers(signal, sender, {
    begin: async (subject) => (await customer.begin(subject, mayDiscard)) && show("customer"),
    offered: () => (customer.form ? [...customer.form.required, ...customer.form.optional] : []),
    onDue(count) {
      fill(due, count > 0 && badge("warn", t("agent.due", { count })));
      next.classList.toggle("primary", !count);
    },
  });
  const taking = capture(signal, sender, customer, () => sent.showNewest().then(() => show("sent")));
  const heading = h("h1.unseen", { tabindex: -1 }, t("agent.sent_list"));
  const panes = {
    customer: taking.element,
    sent: h("div.stack.sent", heading, above, sent.element, h("div.send-bar", next)),
  };

  function show(name, focus = true) {
    current = name;
    for (const [each, pane] of Object.entries(panes)) {
      pane.hidden = each !== name;
      tabs[each].ariaCurrent = each === name ? "page" : null;
    }
    if (focus) panes[name].querySelector("h1").focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  const isInHand = () => hasContent(customer.draft) || Boolean(customer.draft.case);
  const nameNext = () => fill(next, t(isInHand() ? "agent.go_on" : "agent.next_customer"));
  customer.addEventListener("change", nameNext, { signal });
  customer.loaded.then(() => sent.showNewest());
  nameNext();
  show(current, false);
  return {
    element: h(
      "main.agent.stack",
      h("nav.tabs", { "aria-label": t("nav") }, Object.values(tabs)),
      Object.values(panes),
    ),
    showSent: () => show("sent", false),
    /** Goes on with the customer in hand, or with messages that wait, or else opens the camera for a new one. */
    async launch({ hasUnfinished }) {
      await customer.loaded;
      if (isInHand() || customer.draft.erased || signal.aborted) return;
      if (hasUnfinished) show("sent", false);
      else if (hasCamera() && cameraHasWorked()) await taking.take("front");
    },
  };
}
