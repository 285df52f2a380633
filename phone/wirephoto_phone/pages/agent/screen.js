// The agent's one screen: send a picture, and follow each customer's case to its decision.
//
// A sender is the place that codes and sends: server.js, or the phone app's own. It has
//   name                        whose draft this is
//   check(draft, {signal, onStage})   resolves to what /v1/encode answers
//   send(draft)                 safe to repeat for one `draft.key`
//   watch(signal, show, fail)   calls `show` with what /v1/transfers lists, and returns a way to refresh
//   actions(transfer)           optional: more controls for one picture
//   sentWord, focus()           optional: what to say after sending, and whether it took the focus itself

import { h } from "../shared/dom.js";
import { addWords } from "../shared/words.js";
import { capture } from "./capture.js";
import en from "./en.js";
import fr from "./fr.js";
import { transfers } from "./transfers.js";

addWords({ en, fr });

/** `between` stands below the photo and above the list. */
export function agentScreen(signal, sender, between) {
  const sent = transfers(signal, sender, (subject) => taking.begin(subject));
  const taking = capture(signal, sender, sent.showNewest);
  return h("main.agent.stack", taking.element, between, sent.element);
}
