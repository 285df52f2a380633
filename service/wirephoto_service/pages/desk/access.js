// Users and API keys.

import { api, request } from "../shared/api.js";
import { badge, button, empty, field, h, select, toast } from "../shared/dom.js";
import { askInDialog, nameInput, passwordInput } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, screen, when } from "./tables.js";

const ROLES = ["reviewer", "supervisor", "administrator", "agent"];
const SCOPES = ["send", "sms", "read", "review", "supervise", "metrics", "admin"];

function roleField(chosen) {
  const options = ROLES.map((role) => [role, t(`role.${role}`)]);
  return field(t("role"), select({ name: "role" }, options, chosen), t("role.hint"));
}

function signsInWith(user) {
  if (user.single_sign_on) return t("user.single_sign_on");
  if (user.has_codes) return t("user.with_codes");
  return [t("password"), user.codes_required && h("p", badge("warn", t("user.codes_due")))];
}

async function requireCodes(refresh) {
  const answer = await request("GET", "sign-in-rules");
  const { codes_required_for: roles } = await answer.json();
  const roleBox = (role) =>
    h("label.check", h("input", { type: "checkbox", name: "roles", value: role, checked: roles.includes(role) }), t(`role.${role}`));
  askInDialog({
    title: t("users.require_codes"),
    content: [h("p.hint", t("users.require_codes_hint")), h("fieldset", h("legend", t("role")), ROLES.map(roleBox))],
    action: t("save"),
    submit(data) {
      const body = { codes_required_for: data.getAll("roles") };
      return api("PUT", "sign-in-rules", { body, headers: { "If-Match": answer.headers.get("ETag") } }).then(refresh);
    },
  });
}

export function users(signal) {
  const pathOf = (user) => `users/${encodeURIComponent(user.name)}`;
  const list = liveTable(signal, {
    path: "users",
    nothing: () => empty(t("users.none")),
    columns: {
      "user.name": (user) => h("bdi.strong", user.name),
      role: (user) => t(`role.${user.role}`),
      state: (user) => (user.disabled ? badge("plain", t("user.disabled")) : badge("good", t("active"))),
      "user.signs_in": signsInWith,
      created: (user) => when(user.created_at),
      actions: (user) => [
        user.has_codes &&
          rowAction(t("user.forget_codes"), "DELETE", `${pathOf(user)}/codes`, list.refresh, {
            question: t("user.forget_codes_question", user),
          }),
        !user.single_sign_on && button("small", t("edit"), () => edit(user), { "data-key": user.id }),
        rowAction(t(user.disabled ? "user.enable" : "user.disable"), "PATCH", pathOf(user), list.refresh, {
          body: { disabled: !user.disabled },
          question: !user.disabled && t("user.disable_question", user),
        }),
      ],
    },
  });

  function edit(user) {
    const password = Object.assign(passwordInput("password"), { required: false });
    askInDialog({
      title: user.name,
      content: [roleField(user.role), field(t("password.new"), password, t("password.keep"))],
      action: t("save"),
      submit(data) {
        // Only what was changed here is sent, so that a role which was changed elsewhere meanwhile stays.
        const role = data.get("role") === user.role ? null : data.get("role");
        const body = { role, password: data.get("password") || null };
        return (body.role || body.password) && api("PATCH", pathOf(user), { body }).then(list.refresh);
      },
    });
  }

  const add = () =>
    askInDialog({
      title: t("users.add"),
      content: [
        field(t("user.name"), nameInput()),
        roleField(),
        field(t("password"), passwordInput("password"), t("password.hint")),
      ],
      action: t("add"),
      submit: (data) => api("POST", "users", { body: Object.fromEntries(data) }).then(list.refresh),
    });
  const codes = button("", t("users.require_codes"), () => requireCodes(list.refresh).catch((error) => toast(error.message)));
  return screen("users", [codes, button("primary", t("users.add"), add)], list.element);
}

export function keys(signal) {
  const list = liveTable(signal, {
    path: "keys",
    nothing: () => empty(t("keys.none")),
    columns: {
      name: (key) => h("bdi.strong", key.name),
      key: (key) => h("code", `${key.hint}…`),
      scopes: (key) =>
        h(
          "div.row",
          key.scopes.map((scope) => badge("plain", scope)),
        ),
      "key.used": (key) => when(key.used_at),
      state: (key) => (key.revoked_at ? badge("plain", t("revoked")) : badge("good", t("active"))),
      actions: (key) =>
        !key.revoked_at &&
        rowAction(t("revoke"), "DELETE", `keys/${key.id}`, list.refresh, {
          question: t("key.revoke_question", key),
        }),
    },
  });
  const scopeBox = (scope) =>
    h(
      "label.check",
      h("input", { type: "checkbox", name: "scopes", value: scope, checked: scope === "send" }),
      h("code.scope", scope),
      h("span.muted", t(`scope.${scope}`)),
    );
  const add = () =>
    askInDialog({
      title: t("keys.add"),
      content: [field(t("name"), nameInput()), h("fieldset", h("legend", t("scopes")), SCOPES.map(scopeBox))],
      action: t("add"),
      async submit(data) {
        const made = await api("POST", "keys", {
          body: { name: data.get("name"), scopes: data.getAll("scopes") },
        });
        list.refresh();
        showSecret(t("sign_in.key"), made.key, t("key.hint"));
      },
    });
  return screen("keys", button("primary", t("keys.add"), add), list.element);
}
