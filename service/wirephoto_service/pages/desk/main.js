// The desk: which screen each address shows.

import { designs } from "../designs/main.js";
import { may, session } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { run } from "../shared/shell.js";
import { addWords, t } from "../shared/words.js";
import { keys, users } from "./access.js";
import { audit } from "./audit.js";
import { devices, gateways, webhooks } from "./connections.js";
import en from "./en.js";
import { figures } from "./figures.js";
import fr from "./fr.js";
import { queue } from "./queue.js";
import { review } from "./review.js";

addWords({ en, fr });

const receives = () => session.role !== "sender";
const administers = () => may("admin");

const SCREENS = {
  queue: [queue, receives],
  figures: [figures, receives],
  devices: [devices, receives, administers],
  designs: [designs, administers],
  gateways: [gateways, administers],
  users: [users, administers],
  keys: [keys, administers],
  webhooks: [webhooks, receives, administers],
  audit: [audit, administers],
};

run("read", (signal) => {
  const offered = Object.keys(SCREENS).filter((name) => SCREENS[name].slice(1).every((test) => test()));
  const [, asked, argument] = location.hash.split("/");
  const name = offered.includes(asked) ? asked : offered[0];
  const link = (to) => h("a", { href: `#/${to}`, "aria-current": to === name && "page" }, t(`nav.${to}`));
  const agent = may("send") && session.role !== "receiver" && h("a", { href: "agent" }, t("nav.agent"));
  const nav = h("nav", { "aria-label": t("nav") }, offered.map(link), agent);
  if (!name) return { nav, main: h("main.screen", h("h1", t("sender_only"))) };
  if (name === "queue" && argument) return { nav, main: review(signal, argument) };
  return { nav, main: SCREENS[name][0](signal, argument) };
});
