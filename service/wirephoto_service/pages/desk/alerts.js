// What everyone at the desk should know, above every screen: a full disk, and cards about to be erased.

import { api, poll } from "../shared/api.js";
import { h, live, notice } from "../shared/dom.js";
import { moment, number, t } from "../shared/words.js";

// Kept from one screen to the next, so that the page does not jump.
let latest = {};

/** A review says by itself if its case is about to be erased, and needs the room. */
export function alerts(signal, { reviewing }) {
  const element = h("div.alerts", { role: "alert" });
  const draw = live(element, ({ disk_full, erased_soon, first_erasure }) => [
    disk_full && notice("bad", t("alert.disk_full")),
    erased_soon > 0 &&
      !reviewing &&
      notice("warn", t("alert.erasure", { n: number(erased_soon), time: moment(first_erasure) })),
  ]);
  draw(latest);
  const refresh = async () => draw((latest = await api("GET", "alerts", { signal })));
  // Each screen reports an outage by itself.
  poll(signal, 10_000, () => refresh().catch(() => {}));
  return element;
}
