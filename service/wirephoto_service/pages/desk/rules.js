// The rules for approval, which an administrator sets.

import { api, request } from "../shared/api.js";
import { field, fill, h, notice, select, toast } from "../shared/dom.js";
import { form, problemBox } from "../shared/forms.js";
import { keysBeginning, knows, t } from "../shared/words.js";
import { blockedNumbers } from "./blocked.js";
import { fieldName } from "./labels.js";
import { outsideChecks } from "./outside-checks.js";
import { screen } from "./tables.js";

const USUAL_FIELDS = ["name", "number", "birth_date", "expiry_date"];
const OVERRIDERS = ["reviewer", "supervisor", "nobody"];
const LARGEST = { minimum_age: 100, undo_seconds: 60, automatic_sample: 100 };

export const ruleName = (name) => (knows(`rule.${name}`) ? t(`rule.${name}`) : name);

export function ruleValue(name, value) {
  if (typeof value === "boolean") return t(value ? "rules.on" : "rules.off");
  if (name === "override_by") return t(`override_by.${value}`);
  if (value === "all") return t("rules.every_key");
  if (!Array.isArray(value)) return value;
  return value.map((one) => (name === "required" ? fieldName(one) : `key/${one}`)).join(", ") || "—";
}

const namesOfType = (rules, type) => Object.keys(rules).filter((name) => typeof rules[name] === type);
const isAboutKeys = (name) => name.endsWith("_keys");
const hasOwnGroup = (name) => isAboutKeys(name) || name.startsWith("automatic") || name === "undo_seconds";
const comparable = (value) => JSON.stringify(Array.isArray(value) ? value.toSorted() : value);
const changesOf = (before, after) =>
  Object.fromEntries(Object.entries(after).filter(([name, value]) => comparable(value) !== comparable(before[name])));

/** Another's changes and this user's together. Of a list, both keep what they added and removed. */
function merged(read, mine, theirs) {
  const together = (name, value) => {
    if (![read[name], value, theirs[name]].every(Array.isArray)) return value;
    const kept = theirs[name].filter((one) => value.includes(one) || !read[name].includes(one));
    return [...new Set([...kept, ...value.filter((one) => !read[name].includes(one))])];
  };
  return { ...theirs, ...Object.fromEntries(Object.entries(mine).map(([name, value]) => [name, together(name, value)])) };
}

/** A field may be typed by its name in a design, or as the desk shows it: "Personal number". */
function fieldCalled(typed, known) {
  const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/[\s_]+/g, " ");
  const usual = keysBeginning("name.").map((key) => key.slice("name.".length));
  const fits = (name) => [name, fieldName(name)].some((spelling) => plain(spelling) === plain(typed));
  return known.find((name) => name === typed) ?? [...known, ...usual].find(fits) ?? typed;
}

const check = (name, value, checked, ...label) =>
  h("label.check", h("input", { type: "checkbox", name, value, checked }), label);

const group = (title, hint, ...content) =>
  h("fieldset.panel.stack", h("legend", t(title)), hint && h("p.hint", t(hint)), content);

function numberField(rules, name) {
  const input = h("input", { type: "number", name, value: rules[name], min: 0, max: LARGEST[name], required: true });
  return field(ruleName(name), input, knows(`rule.${name}_hint`) && t(`rule.${name}_hint`));
}

function controls(rules, keys, fields) {
  const deciding = keys.filter(
    ({ scopes, revoked_at }) => !revoked_at && ["review", "supervise", "admin"].some((one) => scopes.includes(one)),
  );
  const everyKey = rules.keys === "all";
  const switches = namesOfType(rules, "boolean");
  const tick = (name) => check(name, "on", rules[name], ruleName(name));
  const fieldBox = (name) =>
    check(
      "required",
      name,
      rules.required.includes(name),
      h("span", h("bdi", fieldName(name)), !fields.includes(name) && h("span.hint", " ", t("rules.in_no_design"))),
    );
  return h(
    "div.rules",
    group(
      "rules.stops",
      null,
      h("div", switches.filter((name) => !hasOwnGroup(name)).map(tick)),
      namesOfType(rules, "number")
        .filter((name) => !hasOwnGroup(name))
        .map((name) => numberField(rules, name)),
    ),
    group(
      "rule.required",
      "rules.required_hint",
      h("div", [...new Set([...fields, ...rules.required])].map(fieldBox)),
      field(t("rules.more"), h("input", { name: "more" }), t("rules.more_hint")),
    ),
    group(
      "rules.second_thoughts",
      null,
      field(
        t("rule.override_by"),
        select({ name: "override_by" }, OVERRIDERS.map((who) => [who, t(`override_by.${who}`)]), rules.override_by),
      ),
      numberField(rules, "undo_seconds"),
    ),
    group(
      "rule.keys",
      "rules.keys_hint",
      h(
        "div",
        check("every_key", "on", everyKey, t("rules.every_key")),
        deciding.map(({ id, name }) => check("keys", id, !everyKey && rules.keys.includes(id), h("bdi", name))),
      ),
      switches.filter(isAboutKeys).map(tick),
    ),
    group("rules.automatic", "rules.automatic_hint", tick("automatic"), numberField(rules, "automatic_sample")),
  );
}

function entered(data, rules, fields) {
  const typed = data.get("more").split(/[,;]/).map((name) => name.trim()).filter(Boolean);
  return {
    ...Object.fromEntries(namesOfType(rules, "boolean").map((name) => [name, data.has(name)])),
    ...Object.fromEntries(namesOfType(rules, "number").map((name) => [name, Number(data.get(name))])),
    override_by: data.get("override_by"),
    required: [...new Set([...data.getAll("required"), ...typed.map((name) => fieldCalled(name, fields))])],
    keys: data.has("every_key") ? "all" : data.getAll("keys").map(Number),
  };
}

export function rules(signal) {
  const problem = problemBox();
  const body = h("div");

  async function read() {
    const [answer, keys, designs] = await Promise.all([
      request("GET", "rules", { signal }),
      api("GET", "keys", { signal }),
      api("GET", "designs", { signal }),
    ]);
    const inDesigns = designs.items.flatMap((design) => Object.keys(design.fields));
    const fields = [...new Set([...USUAL_FIELDS, ...inDesigns])];
    return { stored: await answer.json(), version: answer.headers.get("ETag"), keys: keys.items, fields };
  }

  function draw({ stored, version, keys, fields }, shown = stored, message = null) {
    async function save(data) {
      const changes = changesOf(stored, entered(data, stored, fields));
      try {
        await api("PATCH", "rules", { body: changes, headers: { "If-Match": version } });
        draw(await read());
        toast(t("rules.saved"));
      } catch (error) {
        if (error.code !== "stale") throw error;
        const now = await read();
        const theirs = Object.keys(changesOf(stored, now.stored)).map(ruleName).join(", ");
        const told = h("div", { role: "alert" }, notice("warn", t("rules.stale", { rules: theirs })));
        draw(now, merged(stored, changes, now.stored), told);
      }
      body.querySelector("button.primary").focus();
    }
    fill(body, form([controls(shown, keys, fields), message], h("button.primary", t("save")), save));
  }

  read().then(draw, problem.show);
  return screen("rules", null, problem.element, body, outsideChecks(signal), blockedNumbers(signal));
}
