// The agent's page: send a card, and follow what was sent.

import { h } from "../shared/dom.js";
import { run } from "../shared/shell.js";
import { addWords } from "../shared/words.js";
import { capture } from "./capture.js";
import en from "./en.js";
import fr from "./fr.js";
import { transfers } from "./transfers.js";

addWords({ en, fr });

run("send", (signal) => {
  const sent = transfers(signal, (reference) => sender.retake(reference));
  const sender = capture(signal, sent.showNewest);
  return { main: h("main.agent.stack", sender.element, sent.element) };
});
