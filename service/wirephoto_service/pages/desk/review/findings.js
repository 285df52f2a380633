// Warnings and stops. They follow the fields as they are typed.

import { contradiction } from "../../originals/review.js";
import { api } from "../../shared/api.js";
import { button, debounced, h, live, notice } from "../../shared/dom.js";
import { day, knows, moment, t } from "../../shared/words.js";
import { fieldName } from "../labels.js";
import { serverText } from "../messages.js";
import { isDate } from "./fields.js";

// The reviewer has only to finish these, which the fields themselves show.
const UNFINISHED = ["required", "unconfirmed"];
const UNANSWERED = ["outside_waiting", "outside_outdated"];
const PRINTED = ["design", "line"];

const grave = ({ code, stops }) => stops && ![...UNFINISHED, ...UNANSWERED].includes(code);
const names = (fields) => ({ fields: fields.map(fieldName).join(", ") });
// Isolated, so that a value in Arabic cannot reorder the sentence round it.
const quoted = (field, value) => (!value ? "—" : isDate(field) ? day(value) : `\u2068${value}\u2069`);
const said = ([name, message]) => ({ name, message: quoted("", message) });
// These name other cases, from this place of `about` on.
const OTHER_CASES = { photo_seen: 0, already_registered: 1 };

export const editValues = ([field, was, now]) => ({
  field: fieldName(field),
  was: quoted(field, was),
  now: quoted(field, now),
});

const VALUES = {
  expired: ([date]) => ({ day: day(date) }),
  impossible_date: ([field, date]) => ({ field: fieldName(field), day: day(date) }),
  under_age: ([age]) => ({ age }),
  required: names,
  unconfirmed: names,
  check_digit: names,
  part_missing: (parts) => ({ parts: parts.map((part) => t(`part.${part}`)).join(", ") }),
  edited: editValues,
  sim_limit: ([n]) => ({ n }),
  daily_limit: ([n]) => ({ n }),
  already_registered: ([name]) => ({ detail: t(`detail.${name}`) }),
  outside_stop: said,
  outside_warning: said,
  outside_waiting: ([name]) => ({ name }),
  outside_outdated: ([name, ...fields]) => ({ name, ...names(fields) }),
  erasure: ([time]) => ({ time: moment(time) }),
  replaced_differs: ([field, value]) => ({ field: fieldName(field), value: quoted(field, value) }),
  disagreement: ([field, source, value, otherSource, other]) => ({
    field: fieldName(field),
    source: t(`source.${source}`),
    value: quoted(field, value),
    other_source: t(`source.${PRINTED.includes(source) && PRINTED.includes(otherSource) ? "other_side" : otherSource}`),
    other: quoted(field, other),
  }),
};

function wording({ code, message, about, box }) {
  if (code === "contradicted") return contradiction(about);
  if (!knows(`warning.${code}`)) return serverText(message);
  const text = t(`warning.${code}`, VALUES[code]?.(about));
  return box && about.length > 0 && !(code in VALUES) ? `${text} (${names(about).fields})` : text;
}

/** A card with three holes gets one warning, which points at all of them. */
function merged(findings) {
  const groups = Map.groupBy(findings, ({ code, about, picture }) => JSON.stringify([code, about, picture]));
  return [...groups.values()].map((alike) => ({ ...alike[0], boxes: alike.map(({ box }) => box).filter(Boolean) }));
}

/** `asked` gives the fields as they are typed. `onChange` gets the findings whenever they are fetched.
 * `askAgain` calls the outside checks anew, if this user may. */
export function caseFindings(item, signal, { viewer, asked, askAgain, onChange }) {
  const element = h("div.warnings", { role: "status" });
  let [findings, checkedFor, latest] = [[], null, 0];

  function one(finding) {
    const { code, picture, boxes, about } = finding;
    const part = viewer.all.length > 1 && picture && code !== "disagreement" && viewer.pixelsOf(picture);
    return notice(
      grave(finding) ? "bad" : "warn",
      part && h("span.strong", `${viewer.nameOf(part)} · `),
      wording(finding),
      boxes.length > 0 && [" ", button("link", t("warning.show"), () => viewer.point(picture, boxes))],
      code === "outside_outdated" && askAgain && [" ", button("link", t("outside.ask_again"), askAgain)],
      code in OTHER_CASES && [" ", h("a.link", { href: `#/queue/${about[OTHER_CASES[code]]}` }, t("warning.open"))],
    );
  }

  const gravestFirst = (one, other) => grave(other) - grave(one);
  const draw = live(element, (shown) => merged(shown).toSorted(gravestFirst).map(one));

  function show(fresh) {
    findings = fresh;
    // Once a case is decided, nothing is left to finish.
    draw(fresh.filter(({ code }) => item.status === "pending" || !UNFINISHED.includes(code)));
    onChange(fresh);
  }

  async function check() {
    const [body, mine] = [asked(), ++latest];
    if (JSON.stringify(body) === checkedFor) return;
    const { items } = await api("POST", `cases/${item.id}/findings`, { body, signal });
    if (mine !== latest) return;
    checkedFor = JSON.stringify(body);
    show(items);
  }

  // If this fails, the server still checks the decision itself.
  const checkSoon = debounced(250, () => check().catch(() => {}));
  return {
    element,
    check,
    checkSoon,
    start(edited) {
      show(item.findings);
      if (edited) checkSoon();
      else checkedFor = JSON.stringify(asked());
    },
    forget: () => (checkedFor = null),
    stops: () => [...new Set(findings.filter(({ stops }) => stops).map(({ code }) => code))],
  };
}
