// The desk: which screen each address shows.

import { designs } from "../designs/main.js";
import { caseForm } from "../form/main.js";
import { may, session } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { run } from "../shared/shell.js";
import { addWords, t } from "../shared/words.js";
import { keys, users } from "./access.js";
import { alerts } from "./alerts.js";
import { audit } from "./audit.js";
import { gateways, webhooks } from "./connections.js";
import { devices } from "./devices.js";
import en from "./en.js";
import { figures } from "./figures.js";
import fr from "./fr.js";
import { queue } from "./queue.js";
import reviewEn from "./review/en.js";
import reviewFr from "./review/fr.js";
import { review } from "./review/screen.js";
import { rules } from "./rules.js";

addWords({ en, fr });
addWords({ en: reviewEn, fr: reviewFr });

const receives = () => session.role !== "sender";
const administers = () => may("admin");

const SCREENS = {
  queue: [queue, receives],
  figures: [figures, receives],
  rules: [rules, receives, administers],
  devices: [devices, receives, administers],
  designs: [designs, administers],
  form: [caseForm, administers],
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
  // On a phone the links do not all fit.
  requestAnimationFrame(() => nav.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" }));
  if (!name) return { nav, main: h("main.screen", h("h1", t("sender_only"))) };
  const reviewing = name === "queue" && Boolean(argument);
  const main = (reviewing ? review : SCREENS[name][0])(signal, argument);
  main.prepend(alerts(signal, { screen: name, reviewing }));
  return { nav, main };
});
