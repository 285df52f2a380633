// Shows a key that the server will never show again.

import { button, field, h, notice, openDialog, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";

export function showSecret(title, secret, hint, more) {
  const input = h("input.mono", { readonly: true, value: secret, onfocus: () => input.select() });
  // Over plain http, browsers offer no clipboard; the field is selected for copying by hand.
  const copy = () => navigator.clipboard.writeText(secret).then(() => toast(t("copied")));
  const close = button("primary", t("close"), () => dialog.close());
  const actions = h("div.actions", navigator.clipboard && button("", t("copy"), copy), close);
  const dialog = openDialog(
    title,
    h("div.stack", field(title, input, hint), more, notice("warn", t("secret.once")), actions),
  );
}
