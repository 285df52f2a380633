// A customer's back or photo follows their front by a minute or so. A quick reviewer should wait for it.

import { api, poll } from "../../shared/api.js";
import { h, live, notice } from "../../shared/dom.js";
import { t } from "../../shared/words.js";

// A transfer that began further from the case than this is another customer's, or has stalled.
const NEAR_MS = 10 * 60_000;

export function moreComing({ status, pictures }, signal) {
  const element = h("div.more-coming", { role: "status" });
  const latest = pictures.at(-1);
  // A sender that gives the time of capture sends the whole customer at once.
  if (status !== "pending" || !latest.part || latest.taken_at) return element;
  const near = ({ device, failure, received_at }) =>
    device === latest.device && !failure && Math.abs(new Date(received_at) - new Date(latest.received_at)) < NEAR_MS;
  const draw = live(element, (coming) => coming && notice("plain", t("review.more_coming")));
  const refresh = async () => draw(Boolean((await api("GET", "queue", { signal })).arriving?.some(near)));
  // The screen reports an outage by itself.
  poll(signal, 3000, () => refresh().catch(() => {}));
  return element;
}
