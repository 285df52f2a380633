// The sender behind this page's own server.

import { api, poll } from "../shared/api.js";

const POLL_MILLISECONDS = 2000;

function formOf({ photo, reference, codedFor, options }) {
  const body = new FormData();
  body.set("image", photo);
  body.set("reference", reference);
  body.set("coded_for", codedFor);
  for (const [name, value] of Object.entries(options)) if (value) body.set(name, value);
  return body;
}

export const serverSender = (name) => ({
  name,
  check: (draft, { signal }) => api("POST", "encode", { body: formOf(draft), signal }),
  send: (draft) => api("POST", "transfers", { body: formOf(draft), headers: { "Idempotency-Key": draft.key } }),
  watch(signal, show, fail) {
    const refresh = () =>
      api("GET", "transfers?limit=50", { signal }).then(
        ({ items }) => show(items.filter(({ state }) => state !== "encoded")),
        fail,
      );
    poll(signal, POLL_MILLISECONDS, refresh);
    return refresh;
  },
});
