// Enrolling: the QR code at the desk gives the phone its key and the centre's number.

import { scanCode } from "../agent/camera.js";
import { explain, Problem } from "../agent/problems.js";
import { button, field, fill, h, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { readBarcodes } from "./barcodes.js";

const readCode = async (file) => (await readBarcodes(file, "QRCode"))[0];

/** `enrolled(enrolment)` stores it. */
export function enrolScreen(coder, enrolled) {
  const trouble = h("div.problem", { role: "alert" });
  const attempt = (work) => async (event) => {
    fill(trouble);
    try {
      const code = await work(event);
      if (code) await enrolled(await coder.ask("enrol", { code }));
    } catch (error) {
      fill(trouble, notice("bad", explain(error)));
    }
  };

  const scan = () => scanCode("code", t("phone.enrol"), t("phone.enrol.aim"), readCode);

  async function fromPicture({ target }) {
    const [file] = target.files;
    const code = file && (await readCode(file));
    target.value = "";
    if (file && !code) throw new Problem("no_code");
    return code;
  }

  const picker = h("input", { type: "file", accept: "image/*", hidden: true, onchange: attempt(fromPicture) });
  const typed = h("input", { autocapitalize: "none", autocomplete: "off", spellcheck: "false" });
  return h(
    "main.agent.stack",
    h(
      "section.panel.stack",
      h("h1", t("phone.enrol")),
      h("p", t("phone.enrol.text")),
      trouble,
      button("primary.wide", t("phone.enrol.scan"), attempt(scan)),
      h(
        "details",
        h("summary", t("phone.enrol.other")),
        h(
          "div.stack",
          button("", t("phone.enrol.picture"), () => picker.click()),
          picker,
          field(t("phone.enrol.code"), typed),
          button("", t("phone.enrol.use"), attempt(() => typed.value)),
        ),
      ),
    ),
  );
}
