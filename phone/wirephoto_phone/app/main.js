// The phone app: install, enrol, work. It also offers `window.wirephoto`, which docs/phone.md describes.

import { eraseCustomers, leaveCustomers } from "../agent/customer.js";
import { explain } from "../agent/problems.js";
import { store } from "../agent/storage.js";
import { button, fill, h, notice } from "../shared/dom.js";
import { addWords, language, number, setLanguage, t } from "../shared/words.js";
import { loadCentre, refreshCentre } from "./centre.js";
import { coder as makeCoder } from "./coder.js";
import { refreshDesigns, teachDesigns } from "./designs.js";
import en from "./en.js";
import { enrolScreen } from "./enrol.js";
import fr from "./fr.js";
import { install, update } from "./install.js";
import { takeShared } from "./replies.js";
import { openSettings } from "./settings.js";
import { station as openStation } from "./station.js";

addWords({ en, fr });

const UPDATE_MILLISECONDS = 6 * 3600 * 1000;
const page = document.getElementById("page");
const settings = store("settings");
const coder = makeCoder(teachDesigns);
const banner = h("div.banner", { role: "status" });
const working = new AbortController();
let shown = new AbortController();
let drawMain, enrolment, station, version;

/** Shows `draw(signal)`, and again when the language changes. */
function show(draw = drawMain) {
  drawMain = draw;
  shown.abort();
  shown = new AbortController();
  document.title = "Wirephoto";
  fill(page, topBar(), banner, draw(shown.signal));
}

const message = (title, ...content) => h("main.agent.stack", h("section.panel.stack", h("h1", title), content));
const reload = (label) => button("primary", label, () => location.reload());

function topBar() {
  const other = language === "en" ? "fr" : "en";
  const translate = () => {
    setLanguage(other);
    show();
  };
  const open = () => openSettings({ coder, line: station.line, version, redraw: () => show(), forget });
  return h(
    "header.top",
    h("span.brand", h("img", { src: "pages/shared/icon.svg", alt: "", width: 28, height: 28 }), h("span", "Wirephoto")),
    h(
      "div.account",
      button("", { en: "English", fr: "Français" }[other], translate, { lang: other }),
      station && !working.signal.aborted && button("", t("phone.settings"), open),
    ),
  );
}

async function forget() {
  working.abort();
  coder.stop();
  await eraseCustomers();
  await Promise.all([store("outbox").clear(), store("drafts").clear(), store("originals").clear()]);
  await settings.delete("enrolment");
  location.reload();
}

/** Two windows would send each SMS twice, so the newest takes over. */
const takeOver = () =>
  new Promise((resolve) => {
    const hold = () => new Promise(resolve);
    navigator.locks.request("wirephoto outbox", { steal: true }, hold).catch(() => {
      working.abort();
      leaveCustomers();
      coder.stop();
      show(() => message(t("phone.elsewhere"), reload(t("phone.elsewhere.here"))));
    });
  });

function showProgress(done, all) {
  const megabytes = { done: number(done / 1e6), all: number(all / 1e6) };
  if (!page.querySelector("progress")) {
    const bar = () => h("progress", { "aria-label": t("phone.installing") });
    show(() => message(t("phone.installing"), h("p", t("phone.installing.text")), bar(), h("p.hint.amount", "…")));
  }
  page.querySelector("progress").value = done / all;
  fill(page.querySelector(".amount"), t("phone.installing.amount", megabytes));
}

async function work() {
  station = await openStation(working.signal, coder, enrolment);
  let shared = takeShared();
  if (working.signal.aborted) return;
  show((signal) => station.screen(signal, shared));
  shared = "";
}

async function enrolled(given) {
  await settings.put("enrolment", given);
  enrolment = given;
  await work();
}

/** With no connection there is nothing new, which is no fault. */
async function lookForNews() {
  if (working.signal.aborted) return;
  try {
    await navigator.locks.request("wirephoto update", async () => {
      if (await update()) fill(banner, notice("plain", h("p", t("phone.update")), reload(t("phone.update.now"))));
      await refreshCentre();
      await refreshDesigns(coder);
    });
  } catch (error) {
    if (error.name === "QuotaExceededError") fill(banner, notice("bad", explain(error)));
  }
}

/** One step at a time, so that a photo never waits for more than one. A step that fails is only taken later. */
async function warm() {
  while (!working.signal.aborted && (await coder.ask("warm", {})));
}

async function start() {
  show(() => message(t("loading")));
  await takeOver();
  version = await install(showProgress);
  await loadCentre();
  enrolment = await settings.get("enrolment");
  if (enrolment) await work();
  else show(() => enrolScreen(coder, enrolled));
  await coder.start();
  // The first designs are part of installing. Later ones must not hold up a start on a poor connection.
  if (!(await settings.get("installed"))) {
    await refreshCentre();
    await refreshDesigns(coder).catch((error) => error.code === "bad_designs" || Promise.reject(error));
    await settings.put("installed", true);
  }
  warm().catch(() => {});
  lookForNews();
  addEventListener("online", lookForNews);
  setInterval(lookForNews, UPDATE_MILLISECONDS);
}

const ready = start();
ready.catch((error) => {
  if (working.signal.aborted) return;
  working.abort();
  show(() => message(t("phone.cannot_start"), notice("bad", explain(error)), reload(t("try_again"))));
});

window.wirephoto.provide({
  ready,
  encode: (photo, options = {}) => coder.ask("encode", { options }, { photos: [photo].flat() }),
  receive: (text) => station?.receive(text) ?? Promise.reject(new Error("this phone is not enrolled")),
  wake: () => station?.wake(),
});
