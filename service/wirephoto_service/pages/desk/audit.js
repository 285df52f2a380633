// The audit trail.

import { debounced, empty, field, h, select } from "../shared/dom.js";
import { knows, t } from "../shared/words.js";
import { liveTable, screen, when } from "./tables.js";

const FILTERED = [
  "picture.seen",
  "picture.decided",
  "picture.overridden",
  "picture.overturned",
  "rules.changed",
  "pictures.exported",
  "picture.erased",
  "session.refused",
];

const actionName = (action) => (knows(`audit.${action}`) ? t(`audit.${action}`) : action);

function subjectOf({ action, subject }) {
  if (/^(picture|close_up)\./.test(action))
    return h("a.mono", { href: `#/queue/${encodeURIComponent(subject)}` }, subject);
  return action === "pictures.listed" ? "" : h("bdi", subject);
}

// The areas whose words an action's detail is made of. What follows a colon is somebody's own reason.
const DETAILS = {
  "picture.decided": ["status", "reason"],
  "picture.overturned": ["status", "reason"],
  "picture.undone": ["status"],
  "picture.overridden": ["stop"],
  "picture.erased": ["detail"],
  "user.added": ["role"],
  "user.changed": ["role", "detail"],
};

function detailOf({ action, detail }) {
  if (!DETAILS[action]) return detail;
  const [, codes, reason] = detail.match(/^([^:]*)(?:: (.*))?$/s) ?? [, detail];
  const word = (code) => t(DETAILS[action].map((area) => `${area}.${code}`).find(knows) ?? code);
  return [codes.split(" ").map(word).join(", "), reason && [" ", h("q", { dir: "auto" }, reason)]];
}

export function audit(signal, picture) {
  const oninput = debounced(200, () => list.restart());
  const actor = h("input", { type: "search", oninput });
  const subject = h("input", { type: "search", oninput, value: picture });
  const action = select({ oninput }, [["", t("all")], ...FILTERED.map((name) => [name, actionName(name)])]);
  const list = liveTable(signal, {
    path: "audit",
    filter: () => ({ actor: actor.value.trim(), action: action.value, subject: subject.value.trim() }),
    nothing: () => empty(t("no_match")),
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
