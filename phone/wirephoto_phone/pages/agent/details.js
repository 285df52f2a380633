// The step at which the agent types what the form asks about the customer.

import { button, field, fill, h, newId, select } from "../shared/dom.js";
import { knows, language, t } from "../shared/words.js";
import { filePicker, hasCamera, scanCode } from "./camera.js";
import { problemWith, serialIn } from "./checks.js";
import { explain, Problem } from "./problems.js";
import { referenceField } from "./reference.js";

const KEYBOARDS = { msisdn: { type: "tel" }, iccid: { inputmode: "numeric" }, text: { dir: "auto" } };
const POSITION = { enableHighAccuracy: true, maximumAge: 300_000, timeout: 60_000 };

export function labelOf({ name, kind, label, label_fr }) {
  const own = language === "fr" ? label_fr : label;
  const usual = name === kind && knows(`agent.detail.${kind}`) && t(`agent.detail.${kind}`);
  return own || label || usual || name.replaceAll("_", " ");
}

const locate = () =>
  new Promise((resolve, reject) => {
    const found = ({ coords }) => resolve(`${coords.latitude.toFixed(4)},${coords.longitude.toFixed(4)}`);
    navigator.geolocation.getCurrentPosition(found, () => reject(new Problem("no_position")), POSITION);
  });

function controlFor({ kind, choices }, value) {
  if (kind === "consent") return h("input", { type: "checkbox", checked: value === "yes" });
  if (kind === "choice") return select({}, [["", ""], ...choices.map((choice) => [choice, choice])], value);
  return h("input", { value, autocomplete: "off", enterkeyhint: "next", ...KEYBOARDS[kind] });
}

/** One question. `check()` shows what is wrong with its answer, and says whether it is good. */
function question(detail, customer, sender) {
  const { name, kind, required } = detail;
  const control = controlFor(detail, customer.draft.details[name] ?? "");
  const problem = h("p.hint.wrong", { role: "alert", id: newId() });
  const value = () => (kind === "consent" ? (control.checked ? "yes" : "") : control.value);
  control.setAttribute("aria-describedby", problem.id);

  function say(text) {
    control.ariaInvalid = text ? "true" : null;
    fill(problem, text);
    return !text;
  }
  function check() {
    const code = problemWith(detail, value(), customer.draft.retake);
    return say(code && t(`agent.wrong.${kind === "consent" ? "consent" : code}`));
  }
  function keep() {
    customer.type({ details: { ...customer.draft.details, [name]: value() } });
    if (control.ariaInvalid) check();
  }
  async function fillFrom(source) {
    try {
      const text = await source;
      if (!text) return;
      control.value = text;
      keep();
      check();
    } catch (error) {
      say(explain(error));
    }
  }
  control.oninput = keep;

  const readSerial = async (photo) => serialIn(await sender.readBarcodes(photo));
  const picker = filePicker({ capture: "environment" });
  const fromFile = async (file) => (await readSerial(await file)) ?? Promise.reject(new Problem("no_serial"));
  const scan = () =>
    hasCamera()
      ? fillFrom(scanCode("bar", labelOf(detail), t("agent.scan_serial"), readSerial))
      : picker.ask((file) => fillFrom(fromFile(file)));
  const helpers = {
    iccid: () => [button("", t("agent.scan"), scan), picker.element],
    place: () => button("", t("agent.locate"), () => fillFrom(locate())),
  };

  const label = required && !customer.draft.retake ? labelOf(detail) : t("agent.optional", { label: labelOf(detail) });
  const element = kind === "consent" ? h("div.field", h("label.check", control, label)) : field(label, control);
  if (helpers[kind]) element.append(h("div.with-button", control, helpers[kind]()));
  element.append(problem);
  return { name, element, control, check, say };
}

/** Gives the step's `element`, and `finish`, which goes on unless something must be mended. */
export function detailsStep(customer, sender) {
  const questions = customer.form.details.map((detail) => question(detail, customer, sender));
  const reference = referenceField(() => customer.type({ reference: reference.value }));
  reference.value = customer.draft.reference;

  const refusal = customer.quote?.key === customer.draft.key && customer.quote.error;
  if (refusal) {
    const code = refusal.problem ?? refusal.code;
    const text = knows(`agent.wrong.${code}`) ? t(`agent.wrong.${code}`) : explain(refusal);
    questions.find(({ name }) => name === refusal.field)?.say(text);
  }

  const element = h(
    "div.stack",
    questions.map(({ element }) => element),
    reference.element,
  );
  const controls = [...element.querySelectorAll("input:not([type=file]), select")];
  // Enter goes to the next question, and at last closes the keyboard. It must not spend SMS.
  for (const [place, control] of controls.slice(0, -1).entries()) {
    control.onkeydown = (event) => event.key === "Enter" && controls[place + 1].focus();
  }

  function finish() {
    const [wrong] = questions.filter((each) => !each.check());
    const control = wrong?.control ?? (!reference.fits() && controls.at(-1));
    if (!control) return customer.go();
    control.focus();
    return control.scrollIntoView({ block: "center" });
  }
  return { element, finish };
}
