// What the agent entered in the form, such as the SIM's number.

import { api } from "../../shared/api.js";
import { fill, h } from "../../shared/dom.js";
import { knows, language, t } from "../../shared/words.js";
import { fieldName } from "../labels.js";

function row([name, value], asked) {
  const detail = asked.find((one) => one.name === name);
  const label = (language === "fr" && detail?.label_fr) || detail?.label;
  const usual = knows(`detail.${name}`) ? t(`detail.${name}`) : fieldName(name);
  return h("div", h("dt", h("bdi", label || usual)), h("dd", h("bdi", detail?.kind === "consent" ? t("detail.given") : value)));
}

export function detailsOf({ details }, signal) {
  const entries = Object.entries(details);
  const list = h("dl.details", { hidden: !entries.length });
  const draw = (asked) => fill(list, entries.map((entry) => row(entry, asked)));
  draw([]);
  // Without the form, their names stand for their labels.
  if (entries.length) api("GET", "form", { signal }).then((form) => draw(form.details), () => {});
  return list;
}
