// Enrolling: the QR code at the desk gives the phone its key and the centre's number.

import { frameOf, viewfinder } from "../agent/camera.js";
import { explain, Problem } from "../agent/problems.js";
import { button, field, fill, h, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";

const SCAN_MILLISECONDS = 150;
const SCAN_SIDE = 1280;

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

  async function scan() {
    const { video, closed, close } = await viewfinder("code", t("phone.enrol.aim"));
    let open = true;
    closed.then(() => (open = false));
    try {
      while (open) {
        const canvas = frameOf(video, SCAN_SIDE);
        const frame = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const code = await coder.ask("scan", {}, { file: frame });
        if (code) return code;
        await new Promise((resolve) => setTimeout(resolve, SCAN_MILLISECONDS));
      }
      return null;
    } finally {
      close();
    }
  }

  async function fromPicture({ target }) {
    const [file] = target.files;
    const code = file && (await coder.ask("scan", {}, { file }));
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
