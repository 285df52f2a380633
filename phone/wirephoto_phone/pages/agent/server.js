// The sender behind this page's own server. It keeps what it has coded, so the same photos are not coded twice.

import { api, poll, query } from "../shared/api.js";
import { PARTS } from "./customer.js";
import { optionsOf } from "./drafts.js";
import { Problem } from "./problems.js";

const POLL_MILLISECONDS = 2000;
const LONGEST_PAGE = 500;

function bodyOf(fields) {
  const body = new FormData();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) if (value) body.append(name, value);
  }
  return body;
}

const photosOf = (draft, part) => draft.parts[part].shots.map(({ photo }) => photo);

function caseBody(draft) {
  const { details, ...options } = optionsOf(draft);
  const [first, ...others] = PARTS.filter((part) => draft.parts[part]?.shots);
  return bodyOf({
    ...options,
    // The server draws for the scene itself.
    scene: false,
    detail: Object.entries(details).map(([name, value]) => `${name}=${value}`),
    part: first,
    image: photosOf(draft, first),
    ...Object.fromEntries(others.map((part) => [part, photosOf(draft, part)])),
  });
}

/** Whole pages, until they hold more cases than are wanted or there are no more. */
async function listed({ search, cases }, signal) {
  const items = [];
  for (let after = ""; ;) {
    const limit = Math.min(2 * cases, LONGEST_PAGE);
    const page = await api("GET", `transfers${query({ q: search, limit, after })}`, { signal });
    items.push(...page.items.filter(({ state }) => state !== "encoded"));
    after = page.next;
    if (!after || new Set(items.map((item) => item.case || item.id)).size > cases) return items;
  }
}

export const serverSender = (name) => ({
  name,
  form: () => api("GET", "form"),
  async prepare(draft, part, _beside, { signal }) {
    const body = bodyOf({ image: photosOf(draft, part), part, sms: draft.sms, case: draft.case, retake: draft.retake });
    return api("POST", "parts", { body, signal }).catch((error) => {
      throw /different cards/.test(error.detail) ? new Problem("different_cards") : error;
    });
  },
  quote: (draft) => api("POST", "encode", { body: caseBody(draft) }),
  send: (draft) => api("POST", "transfers", { body: caseBody(draft), headers: { "Idempotency-Key": draft.key } }),
  ask: (id) => api("POST", `transfers/${id}/ask`),
  readBarcodes: async (image) => (await api("POST", "barcodes", { body: bodyOf({ image }) })).texts,
  watch(signal, wanted, show, fail) {
    let latest = 0;
    // An answer to an earlier search may come after a later one's.
    const refresh = (mine = ++latest) =>
      listed({ ...wanted }, signal).then((items) => mine === latest && show(items), fail);
    poll(signal, POLL_MILLISECONDS, refresh);
    return refresh;
  },
});
