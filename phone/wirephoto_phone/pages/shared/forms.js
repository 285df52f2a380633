// Forms that show their own errors and cannot be sent twice.

import { button, fill, h, notice, openDialog } from "./dom.js";
import { t } from "./words.js";

export function problemBox() {
  const element = h("div.problem", { role: "alert" });
  const show = (error) => {
    if (error?.name === "AbortError" || element.textContent === (error?.message ?? "")) return;
    fill(element, error && notice("bad", error.message));
  };
  return { element, show };
}

/** `submit` gets the form's FormData. */
export function form(content, actions, submit) {
  const problem = problemBox();
  const element = h("form.stack", { onsubmit }, content, problem.element, h("div.actions", actions));
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    problem.show(null);
    try {
      await submit(new FormData(element));
    } catch (error) {
      problem.show(error);
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

export function askInDialog({ title, content, action, danger = false, submit }) {
  const cancel = button("", t("cancel"), () => dialog.close());
  const confirm = h(danger ? "button.danger" : "button.primary", action);
  const dialog = openDialog(
    title,
    form(content, [cancel, confirm], async (data) => {
      await submit(data);
      dialog.close();
    }),
  );
  return dialog;
}

export const passwordInput = (name) =>
  h("input", { name, type: "password", required: true, minlength: 10, autocomplete: "new-password" });

export const nameInput = (attributes) =>
  h("input", {
    name: "name",
    required: true,
    maxlength: 64,
    autocapitalize: "none",
    autocomplete: "off",
    ...attributes,
  });
