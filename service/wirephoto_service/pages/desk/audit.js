// The audit trail.

import { debounced, empty, field, h } from "../shared/dom.js";
import { keysBeginning, knows, t } from "../shared/words.js";
import { ruleName, ruleValue } from "./rules.js";
import { liveTable, screen, when } from "./tables.js";

// The filter's groups, each with the first words of its actions. Any other action counts as a picture's.
const GROUPS = {
  pictures: [],
  rules: ["rules", "form", "check", "blocked"],
  users: ["user", "session", "sign_in"],
  keys: ["key"],
  devices: ["device"],
  designs: ["design"],
  gateways: ["sms", "job", "records"],
  webhooks: ["webhook"],
};

const actionName = (action) => (knows(`audit.${action}`) ? t(`audit.${action}`) : action);
const groupOf = (action) => Object.keys(GROUPS).find((name) => GROUPS[name].includes(action.split(".")[0])) ?? "pictures";

/** Every action that has a word is offered. An option's value is the actions that it stands for. */
function actionFilter(oninput) {
  const actions = keysBeginning("audit.")
    .map((key) => key.slice("audit.".length))
    .filter((action) => action.includes("."));
  const group = (name) => {
    const own = actions.filter((action) => groupOf(action) === name);
    const label = t(`audit_group.${name}`);
    return h(
      "optgroup",
      { label },
      own.length > 1 && h("option", { value: own.join(" ") }, t("audit_group.all", { group: label })),
      own.map((action) => h("option", { value: action }, actionName(action))),
    );
  };
  return h("select", { oninput }, h("option", { value: "" }, t("all")), Object.keys(GROUPS).map(group));
}

function subjectOf({ action, subject }) {
  if (/^(picture|case|close_up)\./.test(action))
    return h("a.mono", { href: `#/queue/${encodeURIComponent(subject)}` }, subject);
  return action === "pictures.listed" ? "" : h("bdi", subject);
}

// The areas whose words an action's detail is made of. What follows a colon is somebody's own reason.
const DETAILS = {
  "picture.decided": ["status", "reason"],
  "picture.overturned": ["status", "reason"],
  "picture.undone": ["status"],
  "picture.overridden": ["stop"],
  "case.checked": ["outside"],
  "case.attached": ["outside"],
  "picture.erased": ["detail"],
  "user.added": ["role"],
  "user.changed": ["role", "detail"],
};

/** A line reads `minimum_age=21 (was 18)`, with values in JSON. Older entries have no old value. */
function ruleChange(line) {
  const found = line.match(/^(\w+)=(\[.*\]|\S+) \(was (\[.*\]|\S+)\)$/);
  if (!found) return h("p", line);
  const [, name, after, before] = found;
  const value = (text) => ruleValue(name, JSON.parse(text));
  return h("p", t("rules.change", { rule: ruleName(name), before: value(before), after: value(after) }));
}

function detailOf({ action, detail }) {
  if (action === "rules.changed") return detail.split("\n").map(ruleChange);
  if (!DETAILS[action]) return detail.split("\n").map((line) => h("p", line));
  const [, codes, reason] = detail.match(/^([^:]*)(?:: (.*))?$/s) ?? [, detail];
  const word = (code) => t(DETAILS[action].map((area) => `${area}.${code}`).find(knows) ?? code);
  return [codes.split(" ").map(word).join(", "), reason && [" ", h("q", { dir: "auto" }, reason)]];
}

export function audit(signal, picture) {
  const oninput = debounced(200, () => list.restart());
  const actor = h("input", { type: "search", oninput });
  const subject = h("input", { type: "search", oninput, value: picture, placeholder: t("audit.subject_hint") });
  const action = actionFilter(oninput);
  const list = liveTable(signal, {
    path: "audit",
    filter: () => ({ actor: actor.value.trim(), action: action.value.split(" "), subject: subject.value.trim() }),
    nothing: () => empty(t("no_match"), t("audit.whole_names")),
    columns: {
      when: (entry) => when(entry.at),
      who: (entry) => h("bdi.strong", entry.actor),
      what: (entry) => actionName(entry.action),
      subject: subjectOf,
      detail: (entry) => entry.detail && h("bdi.muted", detailOf(entry)),
    },
  });
  const filters = h(
    "div.filters",
    field(t("subject"), subject),
    field(t("who"), actor),
    field(t("what"), action),
  );
  return screen("audit", null, filters, list.element);
}
