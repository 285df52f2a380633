// The few seconds in which a decision can be taken back. The offer stays while the next case is reviewed.

import { api } from "../../shared/api.js";
import { fill, h, toast } from "../../shared/dom.js";
import { t } from "../../shared/words.js";
import { keyButton, shortcuts } from "../shortcuts.js";
import { dropDraft } from "./draft.js";

const bar = h("div.undo", { role: "status" });
document.body.append(bar);
let offer = new AbortController();

export async function undo(id) {
  offer.abort();
  try {
    await api("DELETE", `cases/${id}/decision`);
  } catch (error) {
    return toast(error.message);
  }
  toast(t("undo.done"));
  if (location.hash === `#/queue/${id}`) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = `#/queue/${id}`;
}

/** Once a decision has left, Z says so. */
export function tooLateToUndo() {
  offer.abort();
  offer = new AbortController();
  shortcuts(offer.signal, { z: () => toast(t("error.too_late")) });
}

export function offerUndo(id, text, seconds) {
  offer.abort();
  const mine = (offer = new AbortController());
  const act = () => {
    clearTimeout(timer);
    undo(id);
  };
  const timer = setTimeout(() => {
    if (offer === mine) tooLateToUndo();
    dropDraft(id);
  }, seconds * 1000);
  const clock = h("span.clock");
  clock.style.animationDuration = `${seconds}s`;
  fill(bar, h("div", h("span", text), keyButton("small", t("undo"), "Z", act), clock));
  shortcuts(mine.signal, { z: act });
  mine.signal.addEventListener("abort", () => fill(bar));
}
