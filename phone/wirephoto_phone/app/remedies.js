// What the agent can do, then and there, when the host app cannot send.

import { button, field, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { abilities } from "./bridge.js";

const IN_SETTINGS = ["permission", "restricted", "phone_permission", "no_default_sim"];
/** The messaging app is not held back by these. */
const ONLY_THIS_APP = [...IN_SETTINGS, "short_code_blocked", "declined"];
/** The bridge sees for itself when these are mended. */
const WATCHED = ["paced", "choose_sim", "no_sim", "restricted", "phone_permission"];

/** Null if the phone has no choice to make. */
export function simChooser(onChosen) {
  const { sims = [], sim, obstacle } = abilities() ?? {};
  if (sims.length < 2 && obstacle !== "choose_sim") return null;
  const choices = sims.map(({ id, label }) => [String(id), label]);
  const onchange = ({ target }) => {
    if (target.value) window.WirephotoBridge.chooseSim(Number(target.value));
    onChosen();
  };
  return field(
    t("phone.sim"),
    select({ onchange }, obstacle === "choose_sim" ? [["", ""], ...choices] : choices, String(sim)),
  );
}

export const settingsButton = () =>
  window.WirephotoBridge.openSettings &&
  button("small", t("phone.open_settings"), () => window.WirephotoBridge.openSettings());

/** `byHand`, if given, offers the SMS to the messaging app. */
export function remedies(trouble, carrier, byHand) {
  if (trouble === "choose_sim") return simChooser(carrier.wake);
  return h(
    "div.row",
    IN_SETTINGS.includes(trouble) && settingsButton(),
    !WATCHED.includes(trouble) && button("small", t("try_again"), carrier.tryAgain, { "data-key": "try again" }),
    byHand && ONLY_THIS_APP.includes(trouble) && button("small", t("phone.by_hand"), byHand),
  );
}
