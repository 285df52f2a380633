// Trying the design, as it stands, on photos of other cards.

import { api } from "../shared/api.js";
import { badge, button, fill, h, notice } from "../shared/dom.js";
import { knows, t } from "../shared/words.js";
import { fieldLabel, formOf } from "./draft.js";
import { photoButton } from "./photos.js";

const TONES = { verified: "good", unverified: "plain", missing: "bad" };

/** `isSound()` says whether the draft can be tried, and shows why if it cannot. `boxRound(boxes)` adds boxes. */
export function trials(signal, draft, isSound, boxRound) {
  const results = h("ul.design-trials");
  const again = h("button", { type: "button", hidden: true, onclick: () => run([...tried.keys()]) }, t("design.try_again"));
  const tried = new Map();

  async function run(photos) {
    if (!isSound()) return;
    again.hidden = true;
    const forms = photos.map((photo) => {
      if (!tried.has(photo)) tried.set(photo, results.appendChild(h("li.panel.stack")));
      tried.get(photo).classList.remove("stale");
      fill(tried.get(photo), h("h3", h("bdi", photo.name)), h("progress", { "aria-label": t("design.trying") }));
      return formOf(draft, { photo });
    });
    element.scrollIntoView();
    for (const [index, photo] of photos.entries()) {
      const outcome = await api("POST", "design-trials", { body: forms[index], signal }).then(
        (trial) => resultOf(trial, draft.saved?.name ?? "draft", boxRound),
        (error) => notice("bad", error.message),
      );
      fill(tried.get(photo), h("h3", h("bdi", photo.name)), outcome);
    }
  }

  /** What is shown was made with other boxes. */
  function outdate() {
    again.hidden = !tried.size;
    tried.forEach((result) => result.classList.add("stale"));
  }

  const heading = h("div", h("h2", t("design.try")), h("p.muted", t("design.try_text")));
  const actions = h("div.row", again, photoButton("", t("design.try_choose"), run, { multiple: true }));
  results.setAttribute("aria-live", "polite");
  const element = h("section.stack", h("div.row.apart", heading, actions), results);
  // The section itself starts below the screen's edge.
  const shortcut = Object.assign(photoButton("", t("design.try"), run, { multiple: true }), { hidden: true });
  return { element, shortcut, outdate };
}

function resultOf({ design, sms, fields, advice, warnings, picture }, own, boxRound) {
  if (!sms) return notice("bad", t("design.no_card"));
  if (!design) return notice("bad", t("design.unrecognised"));
  if (design !== own) return notice("warn", t("design.taken_for", { name: design }));
  const row = ([name, { state, text }]) => [
    h("dt", h("bdi", fieldLabel(name))),
    h("dd", h("bdi", text), " ", badge(TONES[state], t(`design.state.${state}`))),
  ];
  const places = warnings.filter(({ code }) => code === "mark").map(({ box }) => box);
  const offer = button("small", t("design.box_it"), () => {
    offer.remove();
    boxRound(places);
  });
  return [
    notice("good", t("design.recognised", { n: sms })),
    h("img", { src: picture, alt: t("design.received") }),
    h("dl", Object.entries(fields).map(row)),
    advice.map((one) => notice("warn", adviceText(one), one.code === "mark" && places.length > 0 && [" ", offer])),
  ];
}

export function adviceText({ code, message, field }) {
  if (!knows(`design.advice.${code}`)) return message;
  const text = t(`design.advice.${code}`);
  return field ? t("design.about", { field: field === "portrait" ? t("design.kind.portrait") : fieldLabel(field), text }) : text;
}
