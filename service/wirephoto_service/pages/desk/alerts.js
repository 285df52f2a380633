// What everyone at the desk should know, above every screen: a full disk, cards about to be erased, a failing
// outside check, stops that came late, and for an administrator, devices whose SMS come from a number that is
// not theirs, and records that are not encrypted.

import { api, may, poll, session } from "../shared/api.js";
import { button, h, live, notice } from "../shared/dom.js";
import { moment, number, t } from "../shared/words.js";
import { showOnly } from "./queue.js";

// Kept from one screen to the next, so that the page does not jump.
let latest = {};

async function devicesElsewhere(signal) {
  if (!may("admin") || session.role === "sender") return [];
  // They are kept in Redis, and the other alerts must outlast it.
  const { items } = await api("GET", "unknown-numbers", { signal }).catch(() => ({ items: [] }));
  return [...new Set(items.map(({ device }) => device).filter(Boolean))];
}

/** A review says by itself if its case is about to be erased, and needs the room. */
export function alerts(signal, { screen, reviewing }) {
  const element = h("div.alerts", { role: "alert" });
  const draw = live(element, ({ disk_full, encrypted, erased_soon, first_erasure, failing_checks, late_stops, elsewhere }) => [
    disk_full && notice("bad", t("alert.disk_full")),
    erased_soon > 0 &&
      !reviewing &&
      notice("warn", t("alert.erasure", { n: number(erased_soon), time: moment(first_erasure) })),
    failing_checks?.length > 0 &&
      screen === "queue" &&
      !reviewing &&
      notice("warn", t("alert.failing_checks", { names: failing_checks.join(", ") })),
    late_stops > 0 &&
      screen === "queue" &&
      may("supervise") &&
      !reviewing &&
      notice("bad", t("alert.late_stops", { n: number(late_stops) }), " ", button("link", t("warning.show"), () => showOnly("late"))),
    elsewhere?.length > 0 &&
      screen === "queue" &&
      may("admin") &&
      !reviewing &&
      notice("warn", t("alert.elsewhere", { n: elsewhere.length }), " ", h("a", { href: "#/devices" }, t("warning.show"))),
    encrypted === false && may("admin") && !reviewing && notice("warn", t("alert.not_encrypted")),
  ]);
  draw(latest);

  async function refresh() {
    const [told, elsewhere] = await Promise.all([api("GET", "alerts", { signal }), devicesElsewhere(signal)]);
    if (!signal.aborted) draw((latest = { ...told, elsewhere }));
  }

  // Each screen reports an outage by itself.
  poll(signal, 10_000, () => refresh().catch(() => {}));
  return element;
}
