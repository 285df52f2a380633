// This phone: who it is enrolled as, its self-test, its designs, and erasing it.

import { explain, Problem } from "../agent/problems.js";
import { button, fill, h, notice, openDialog } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { keptDesigns, setDesigns } from "./designs.js";
import { sendsSingly, setSendsSingly } from "./links.js";
import { simChooser } from "./remedies.js";
import { selfTest } from "./selftest.js";

const LARGEST_DESIGNS = 40 << 20;

export function openSettings({ coder, line, version, redraw, forget }) {
  const { enrolment, carrier } = line;
  const open = new AbortController();
  const list = h("div.stack");
  const trouble = h("div.problem", { role: "alert" });

  async function drawDesigns() {
    const sources = await keptDesigns();
    const titles = [...new Set(sources.flatMap((source) => source.titles))];
    fill(
      list,
      titles.length ? h("ul", titles.map((title) => h("li", title))) : h("p.hint", t("phone.designs.none")),
      sources.some(({ source }) => source === "file") && button("", t("phone.designs.remove"), () => load(null)),
    );
  }

  async function load(file) {
    fill(trouble);
    try {
      if (file?.size > LARGEST_DESIGNS) throw new Problem("too_large");
      await setDesigns(coder, "file", await file?.arrayBuffer());
      await drawDesigns();
    } catch (error) {
      fill(trouble, notice("bad", explain(error)));
    }
    picker.value = "";
  }

  function askToForget() {
    dialog.close();
    const content = h("p", t("phone.forget.text"));
    askInDialog({ title: t("phone.forget"), content, action: t("phone.forget.do"), danger: true, submit: forget });
  }

  const picker = h("input", { type: "file", accept: ".zip,application/zip", hidden: true });
  picker.onchange = () => picker.files.length && load(picker.files[0]);
  const singly = h("input", { type: "checkbox", checked: sendsSingly() });
  singly.onchange = () => setSendsSingly(singly.checked);
  const dialog = openDialog(
    t("phone.settings"),
    h(
      "div.stack.settings",
      h("p", t("phone.enrolled", enrolment)),
      carrier ? simChooser(carrier.wake) : h("label.check", singly, t("phone.links.singly")),
      selfTest(open.signal, line),
      h("h3", t("phone.designs")),
      list,
      trouble,
      button("", t("phone.designs.load"), () => picker.click()),
      picker,
      button("", t("phone.forget"), askToForget),
      h("p.hint", t("phone.version", { version })),
      button("primary", t("close"), () => dialog.close()),
    ),
  );
  dialog.addEventListener("close", () => {
    open.abort();
    redraw();
  });
  drawDesigns();
}
