// The rules for approval, which an administrator sets.

import { api } from "../shared/api.js";
import { field, fill, h, select, toast } from "../shared/dom.js";
import { form, problemBox } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { fieldName } from "./labels.js";
import { screen } from "./tables.js";

const SWITCHES = ["expired", "impossible_date", "not_a_card", "mark", "unconfirmed", "disagreement"];
const USUAL_FIELDS = ["name", "number", "birth_date", "expiry_date"];
const OVERRIDERS = ["reviewer", "supervisor", "nobody"];

const check = (name, value, checked, label) =>
  h("label.check", h("input", { type: "checkbox", name, value, checked }), label);

const group = (title, hint, ...content) =>
  h("fieldset.panel.stack", h("legend", t(title)), hint && h("p.hint", t(hint)), content);

const whole = (name, value, max) => h("input", { type: "number", name, value, min: 0, max, required: true });

function rulesForm(rules, keys) {
  const others = rules.required.filter((name) => !USUAL_FIELDS.includes(name));
  const deciding = keys.filter(
    ({ scopes, revoked_at }) => !revoked_at && ["review", "supervise", "admin"].some((one) => scopes.includes(one)),
  );
  const everyKey = rules.keys === "all";
  const content = h(
    "div.rules",
    group(
      "rules.stops",
      null,
      h("div", SWITCHES.map((name) => check(name, "on", rules[name], t(`rule.${name}`)))),
      field(t("rule.minimum_age"), whole("minimum_age", rules.minimum_age, 100), t("rule.minimum_age_hint")),
    ),
    group(
      "rules.required",
      "rules.required_hint",
      h("div", USUAL_FIELDS.map((name) => check("required", name, rules.required.includes(name), fieldName(name)))),
      field(t("rules.more"), h("input", { name: "more", value: others.join(", ") }), t("rules.more_hint")),
    ),
    group(
      "rules.second_thoughts",
      null,
      field(
        t("rule.override_by"),
        select({ name: "override_by" }, OVERRIDERS.map((who) => [who, t(`override_by.${who}`)]), rules.override_by),
      ),
      field(t("rule.undo_seconds"), whole("undo_seconds", rules.undo_seconds, 60), t("rule.undo_hint")),
    ),
    group(
      "nav.keys",
      "rules.keys_hint",
      h(
        "div",
        check("every_key", "on", everyKey, t("rules.every_key")),
        deciding.map(({ id, name }) => check("keys", id, !everyKey && rules.keys.includes(id), h("bdi", name))),
      ),
    ),
  );
  return form(content, h("button.primary", t("save")), async (data) => {
    const body = {
      ...Object.fromEntries(SWITCHES.map((name) => [name, data.has(name)])),
      minimum_age: Number(data.get("minimum_age")),
      undo_seconds: Number(data.get("undo_seconds")),
      override_by: data.get("override_by"),
      required: [...data.getAll("required"), ...data.get("more").split(/[\s,;]+/).filter(Boolean)],
      keys: data.has("every_key") ? "all" : data.getAll("keys").map(Number),
    };
    await api("PATCH", "rules", { body });
    toast(t("rules.saved"));
  });
}

export function rules(signal) {
  const problem = problemBox();
  const body = h("div");
  Promise.all(["rules", "keys"].map((path) => api("GET", path, { signal }))).then(
    ([stored, keys]) => fill(body, rulesForm(stored, keys.items)),
    problem.show,
  );
  return screen("rules", null, problem.element, body);
}
