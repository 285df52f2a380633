// A user's own password and one-time codes.

import { api, session } from "./api.js";
import { badge, button, field, fill, h, notice, openDialog, toast } from "./dom.js";
import { askInDialog, form, passwordInput } from "./forms.js";
import { t } from "./words.js";

const FEW_RECOVERY_CODES = 3;

const ownPassword = (name) => h("input", { name, type: "password", required: true, autocomplete: "current-password" });

export const codeInput = () =>
  h("input.mono", { name: "code", required: true, autocomplete: "one-time-code", autocapitalize: "none", dir: "ltr" });

/** What shows that the user, and not a passer-by, is at the open session. */
const proofFields = () => [
  field(t("password"), ownPassword("password")),
  session.codes.on && field(t("codes.code"), codeInput(), t("codes.code_hint")),
];

const send = (method, path, data) => api(method, path, { body: Object.fromEntries(data) });

/** Three steps in one element: the password, the app's first code, and the recovery codes. */
export function codeSetup(done, cancel) {
  const element = h("div.stack");
  const step = (content, action, submit, mayCancel = true) => {
    const actions = [cancel && mayCancel && button("", t("cancel"), cancel), h("button.primary", action)];
    fill(element, form(content, actions, submit));
    element.querySelector("input, button").focus();
  };

  function showRecoveryCodes({ recovery_codes, ...opened }) {
    Object.assign(session, opened);
    const file = URL.createObjectURL(new Blob([`${recovery_codes.join("\r\n")}\r\n`], { type: "text/plain" }));
    const content = [
      notice("warn", t("codes.recovery_text")),
      h("ul.recovery", recovery_codes.map((code) => h("li.mono", code))),
      h("a", { href: file, download: "wirephoto-recovery-codes.txt" }, t("codes.download")),
    ];
    step(content, t("codes.kept"), done, false);
  }

  function showOffer({ secret, uri, qr }) {
    const content = [
      h("p", t("codes.scan"), " ", h("a", { href: uri }, t("codes.open_app"))),
      h("img", { src: qr, alt: t("codes.qr"), width: 220, height: 220 }),
      h("p.hint", t("codes.type_secret"), " ", h("code", secret.match(/.{4}/g).join(" "))),
      field(t("codes.first"), codeInput()),
    ];
    step(content, t("codes.turn_on"), (data) => send("PUT", "session/codes", data).then(showRecoveryCodes));
  }

  step(proofFields(), t("next"), (data) => send("POST", "session/codes", data).then(showOffer));
  return element;
}

function changePassword() {
  askInDialog({
    title: t("password.change"),
    content: [
      field(t("password.old"), ownPassword("old")),
      field(t("password.new"), passwordInput("new"), t("password.hint")),
    ],
    action: t("save"),
    async submit(data) {
      Object.assign(session, await send("PUT", "session/password", data));
      toast(t("password.changed"));
    },
  });
}

function setUpCodes() {
  const close = () => dialog.close();
  const dialog = openDialog(t("codes"), codeSetup(close, close));
}

function turnCodesOff() {
  askInDialog({
    title: t("codes.turn_off"),
    content: proofFields(),
    action: t("codes.turn_off"),
    danger: true,
    async submit(data) {
      await send("POST", "session/codes/off", data);
      session.codes.on = false;
      toast(t("done"));
    },
  });
}

export function showAccount() {
  const { on, required, recovery_codes_left: left } = session.codes;
  const choice = (label, open) =>
    button("", t(label), () => {
      dialog.close();
      open();
    });
  const dialog = openDialog(
    session.name,
    h(
      "div.stack",
      h("div.row", choice("password.change", changePassword)),
      h("h3", t("codes"), " ", on ? badge("good", t("codes.on")) : badge("plain", t("codes.off"))),
      h("p.hint", t("codes.text")),
      on && notice(left > FEW_RECOVERY_CODES ? "plain" : "warn", t("codes.left", { n: left })),
      h(
        "div.row",
        choice(on ? "codes.replace" : "codes.set_up", setUpCodes),
        on && !required && choice("codes.turn_off", turnCodesOff),
      ),
      h("div.actions", button("primary", t("close"), () => dialog.close())),
    ),
  );
}
