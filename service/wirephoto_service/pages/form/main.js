// The form: which parts and details agents are asked for. An administrator sets it.

import { screen } from "../desk/tables.js";
import { request } from "../shared/api.js";
import { button, field, fill, h, notice, select, toast } from "../shared/dom.js";
import { form, problemBox } from "../shared/forms.js";
import { addWords, t } from "../shared/words.js";
import { detailList } from "./details.js";
import en from "./en.js";
import fr from "./fr.js";

addWords({ en, fr });
document.head.append(h("link", { rel: "stylesheet", href: new URL("form.css", import.meta.url) }));

const FURTHER_PARTS = ["back", "customer"];
const NEEDS = ["required", "optional", "off"];
const USUAL_DAYS = 14;

async function exchange(method, options) {
  const response = await request(method, "form", options);
  return { stored: await response.json(), version: response.headers.get("ETag") };
}

function pictures(stored) {
  const choices = NEEDS.map((need) => [need, t(`form.need.${need}`)]);
  const needOf = (part) => NEEDS.find((need) => stored[need]?.includes(part)) ?? "off";
  const share = h("input", { type: "number", name: "scene", value: stored.scene_share, min: 0, max: 100, required: true });
  return h(
    "section.panel.stack",
    h("h2", t("form.pictures")),
    h("p.hint", t("form.pictures_hint")),
    h(
      "div.form-columns",
      FURTHER_PARTS.map((part) => field(t(`form.part.${part}`), select({ name: part }, choices, needOf(part)))),
      field(t("form.scene"), share, t("form.scene_hint")),
    ),
  );
}

function originals({ originals_days: days }) {
  const kept = h("input", { type: "number", name: "days", value: days || USUAL_DAYS, min: 1, max: 30, required: true });
  const asked = h("input", { type: "checkbox", checked: days > 0, onchange: () => (kept.disabled = !asked.checked) });
  kept.disabled = !days;
  return h(
    "section.panel.stack",
    h("h2", t("form.originals")),
    h("p.hint", t("form.originals_hint")),
    h("label.check", asked, t("form.originals_ask")),
    h("div.form-columns", field(t("form.originals_days"), kept, t("form.originals_days_hint"))),
  );
}

function editor({ stored, version }, show) {
  const details = detailList(stored.details);
  const conflict = h("div", { role: "alert" });
  const content = [
    pictures(stored),
    originals(stored),
    h("section.panel.stack", h("h2", t("form.details")), h("p.hint", t("form.details_hint")), details.element),
    conflict,
  ];
  return form(content, h("button.primary", t("save")), async (data) => {
    const partsThatAre = (need) => FURTHER_PARTS.filter((part) => data.get(part) === need);
    const body = {
      required: ["front", ...partsThatAre("required")],
      optional: partsThatAre("optional"),
      scene_share: Number(data.get("scene")),
      details: details.values(),
      originals_days: Number(data.get("days")),
    };
    try {
      version = (await exchange("PUT", { body, headers: { "If-Match": version } })).version;
    } catch (error) {
      if (error.code !== "stale") throw error;
      const theirs = await exchange("GET");
      version = theirs.version;
      fill(conflict, notice("warn", h("p", t("form.stale")), button("small", t("form.show_theirs"), () => show(theirs))));
      return;
    }
    fill(conflict);
    toast(t("form.saved"));
  });
}

export function caseForm(signal) {
  const problem = problemBox();
  const body = h("div");
  const show = (read) => fill(body, editor(read, show));
  exchange("GET", { signal }).then(show, problem.show);
  return screen("form", null, problem.element, body);
}
