// Enrolling a list of devices: a dry run first, then the import, then the codes to print.

import { api, request } from "../shared/api.js";
import { badge, button, field, fill, h, notice } from "../shared/dom.js";
import { form, problemBox } from "../shared/forms.js";
import { knows, language, number, t } from "../shared/words.js";
import { serverText } from "./messages.js";
import { table } from "./tables.js";

const TONES = { enrolled: "good", new_key: "good", changed: "good", unchanged: "plain", refused: "bad" };
const MOST_ROWS_SHOWN = 500;
// A browser prints a file of 50 sheets without trouble.
const SLIPS_IN_A_FILE = 500;
const EXAMPLE = "name,number,agent id,dealer,region\r\nkisumu-1,+254 712 345678,A-0412,Lakeside Phones,Nyanza\r\n";

function save(blob, download) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function remark({ code, reason, shares_number_with: others }) {
  if (!code) return t("device.shares", { names: others.join(", ") });
  if (language === "en") return reason;
  return t([`import.${code}`, `error.${code}`].find(knows) ?? code);
}

/** The counts, and the rows that need a look: those refused, and then those with a warning. */
function findings({ counts, rows, dry_run }) {
  const notable = [...rows.filter((row) => row.code), ...rows.filter((row) => row.shares_number_with.length > 0)];
  const count = ([outcome, n]) =>
    n > 0 && badge(TONES[outcome], t(`import.${dry_run ? "will" : "did"}.${outcome}`, { n: number(n) }));
  const columns = {
    "import.row": (row) => h("bdi", row.row),
    name: (row) => h("bdi.strong", row.name),
    state: (row) => (row.code ? badge("bad", t("import.refused")) : badge("warn", t("import.warning"))),
    cause: remark,
  };
  return [
    rows.length ? h("div.row", Object.entries(counts).map(count)) : notice("warn", t("import.empty")),
    notable.length > MOST_ROWS_SHOWN && h("p.hint", t("import.first_rows", { n: MOST_ROWS_SHOWN, all: number(notable.length) })),
    notable.length > 0 && h("div.panel.sheet", table(columns, notable.slice(0, MOST_ROWS_SHOWN))),
  ];
}

/** The keys exist only in this page's memory, so closing it asks until every file has been saved. */
function codeFiles(rows) {
  const slips = rows
    .filter((row) => row.key)
    .map(({ name, numbers, labels, key }) => ({ name, number: numbers[0], dealer: "", ...labels, key }))
    .sort((one, other) => one.dealer.localeCompare(other.dealer));
  if (!slips.length) return null;
  const problem = problemBox();
  const starts = Array.from({ length: Math.ceil(slips.length / SLIPS_IN_A_FILE) }, (_, place) => place * SLIPS_IN_A_FILE);
  const unsaved = new Set(starts);

  function fileButton(first) {
    const own = slips.slice(first, first + SLIPS_IN_A_FILE);
    const range = { first: first + 1, last: first + own.length };
    const element = button("primary", t("import.codes_file", range), async () => {
      try {
        const page = await request("POST", "enrolment-slips", { body: { slips: own, language } });
        save(await page.blob(), `enrolment-codes-${range.first}-${range.last}.html`);
        unsaved.delete(first);
        element.classList.remove("primary");
        problem.show(null);
      } catch (error) {
        problem.show(error);
      }
    });
    return element;
  }

  const panel = h("div.panel.stack", h("h2", t("import.codes")), notice("warn", t("import.codes_text")), h("div.row", starts.map(fileButton)), problem.element);
  addEventListener("beforeunload", (event) => panel.isConnected && unsaved.size > 0 && event.preventDefault());
  return panel;
}

export function deviceImport() {
  const result = h("div.stack", { "aria-live": "polite" });
  const forget = () => fill(result);
  const file = h("input", { type: "file", name: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx", onchange: forget });
  const newKeys = h("input", { type: "checkbox", name: "new_keys", value: "true", onchange: forget });

  async function send(data, dryRun) {
    data.set("dry_run", dryRun);
    try {
      return await api("POST", "device-imports", { body: data });
    } catch (error) {
      if (error.code !== "bad_list") throw error;
      fill(result, notice("bad", t("import.unreadable"), " ", serverText(error.detail)));
      return null;
    }
  }

  async function check(data) {
    forget();
    // What is imported must be what was checked, even if the file is saved again meanwhile.
    const [chosen] = file.files;
    const bytes = await chosen.arrayBuffer().catch(() => Promise.reject(new Error(t("import.choose_again"))));
    data.set("file", new Blob([bytes]), chosen.name);
    const plan = await send(data, true);
    if (!plan) return;
    const changes = plan.counts.enrolled + plan.counts.changed + plan.counts.new_key;
    const apply = async () => {
      const report = await send(data, false);
      choice.remove();
      fill(result, codeFiles(report.rows), h("h2", t("import.done")), findings(report));
    };
    const confirm = changes > 0 ? form(null, h("button.primary", t("import.apply", { n: number(changes) })), apply) : h("p", t("import.nothing"));
    fill(result, h("div.row.apart", h("h2", t("import.plan")), confirm), findings(plan));
  }

  const example = button("link", t("import.example"), () => save(new Blob([EXAMPLE], { type: "text/csv" }), "devices.csv"));
  const fields = [field(t("import.file"), file, t("import.file_hint")), h("label.check", newKeys, t("import.new_keys"))];
  const choice = h("div.panel", form(fields, [example, h("button.primary", t("import.check"))], check));
  const heading = h("div", h("h1", { "data-title": t("import") }, t("import")), h("p.muted", t("import.text")));
  return h("main.screen.stack", h("div.row.apart", heading, h("a.button", { href: "#/devices" }, t("nav.devices"))), choice, result);
}
