// What both pages do around their own work: the top bar, signing in and out, and the first set-up.

import { codeInput, codeSetup, showAccount } from "./account.js";
import { api, may, session } from "./api.js";
import { button, field, fill, h, notice, toast } from "./dom.js";
import { form, nameInput, passwordInput } from "./forms.js";
import { knows, language, setLanguage, t } from "./words.js";

const page = document.getElementById("page");
let setupToken = "";

/** Shows `draw(signal)`, which gives { nav, main }, to whoever has `scope`. `signal` aborts when it goes. */
export function run(scope, draw) {
  let shown = new AbortController();

  function show(message) {
    shown.abort();
    shown = new AbortController();
    document.querySelector("dialog")?.close();
    const allowed = session.name && may(scope);
    const outside = () =>
      session.codes?.required && !session.codes.on ? requiredCodes(enter) : entrance(scope, enter, message);
    const { nav, main } = allowed ? draw(shown.signal) : { main: outside() };
    fill(page, topBar(nav, show, enter), main);
    document.title = `${main.querySelector("h1")?.dataset.title ?? t(`title.${scope}`)} · Wirephoto`;
    main.tabIndex = -1;
    (main.querySelector("[data-focus]") ?? main).focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  async function enter(known, message) {
    // The token leaves the address bar, and so the browser's history, at once.
    if (location.hash.startsWith("#setup=")) {
      setupToken = location.hash.slice("#setup=".length);
      history.replaceState(null, "", location.pathname);
    }
    if (location.hash.startsWith("#sso=")) {
      const reason = `sso.${location.hash.slice("#sso=".length)}`;
      message = knows(reason) && t(reason);
      history.replaceState(null, "", location.pathname);
    }
    try {
      Object.assign(session, known ?? (await api("GET", "session")));
      show(message);
    } catch (error) {
      const again = button("primary", t("try_again"), () => enter());
      fill(
        page,
        h("main.entrance", h("div.panel.stack", h("h1", "Wirephoto"), notice("bad", error.message), again)),
      );
    }
  }

  addEventListener("hashchange", () => (location.hash.startsWith("#setup=") ? enter() : show()));
  addEventListener("signed-out", () => session.name && enter(null, t("error.signed_out")));
  addEventListener("codes-required", () => session.scopes.length > 0 && enter());
  enter();
}

function topBar(nav, show, enter) {
  const other = language === "en" ? "fr" : "en";
  const translate = () => {
    setLanguage(other);
    show();
  };
  const signOut = async () => {
    await api("DELETE", "session").catch((error) => toast(error.message));
    // What was being typed is about a customer.
    sessionStorage.clear();
    dispatchEvent(new Event("signing-out"));
    enter();
  };
  const who = session.codes
    ? button("who", session.name, showAccount, { title: t("account") })
    : h("span.who", session.name);
  return h(
    "header.top",
    h(
      "span.brand",
      h("img", { src: "pages/shared/icon.svg", alt: "", width: 28, height: 28 }),
      h("span", "Wirephoto"),
    ),
    nav,
    h(
      "div.account",
      button("", { en: "English", fr: "Français" }[other], translate, { lang: other }),
      session.name && [who, button("", t("sign_out"), signOut)],
    ),
  );
}

const requiredCodes = (enter) =>
  h("main.entrance", h("div.panel.stack", h("h1", t("codes")), notice("warn", t("error.codes_required")), codeSetup(() => enter())));

/** Leaves for the provider, which sends the browser back to this screen. */
function providerLink(scope) {
  const to = (scope === "read" ? "desk" : "agent") + location.hash;
  const href = `v1/sso/start?${new URLSearchParams({ to })}`;
  return session.provider && h("a.button.wide", { href }, t("sign_in.provider", { name: session.provider }));
}

const notSetUp = () =>
  notice("plain", t("sign_in.not_set_up"), " ", h("a", { href: "desk" }, t("sign_in.set_up")));

function entrance(scope, enter, message) {
  const panel = h("div.panel.stack");
  const post = (path, extra) => async (data) =>
    enter(await api("POST", path, { body: { ...extra, ...Object.fromEntries(data) } }));
  const name = () => field(t("user.name"), nameInput({ autocomplete: "username", "data-focus": true }));
  const secret = (name, autocomplete = "off") =>
    h("input", { name, type: "password", required: true, autocomplete });

  function signIn(withKey) {
    // The code is asked for only once the password is right, since most users have none.
    const code = h("div");
    const submit = (data) =>
      post("session")(data).catch((error) => {
        if (error.code !== "code_needed") throw error;
        fill(code, field(t("codes.code"), codeInput(), t("codes.code_hint"))).querySelector("input").focus();
      });
    const fields = withKey
      ? field(t("sign_in.key"), secret("key"))
      : [name(), field(t("password"), secret("password", "current-password")), code];
    const agentHere = scope === "read" && may("send");
    fill(
      panel,
      h("h1", t(`sign_in.${scope}`)),
      message && notice("warn", message),
      session.name && notice("warn", t("sign_in.wrong_role", { name: session.name })),
      session.needs_setup && scope === "send" && notSetUp(),
      agentHere && h("a", { href: "agent" }, t("nav.agent")),
      providerLink(scope),
      form(fields, h("button.primary.wide", t("sign_in")), submit),
      button("link", t(withKey ? "sign_in.use_password" : "sign_in.use_key"), () => signIn(!withKey)),
    );
    panel.querySelector("input").focus();
  }

  if (session.needs_setup && scope === "read") {
    const fields = [
      name(),
      field(t("password"), passwordInput("password"), t("password.hint")),
      !setupToken && field(t("setup.key"), secret("token"), t("setup.key_hint")),
    ];
    const create = h("button.primary.wide", t("setup.create"));
    fill(
      panel,
      h("h1", t("setup")),
      message && notice("warn", message),
      providerLink(scope),
      h("p.muted", t("setup.text")),
      form(fields, create, post("setup", { token: setupToken })),
      button("link", t("setup.skip"), () => signIn(true)),
    );
  } else {
    signIn(false);
  }
  return h("main.entrance", panel);
}
