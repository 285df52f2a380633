// One observer's session. The server knows how far they are; the browser keeps only their token.
import { WORDS } from "./words.js";

const SCORES = [-3, -2, -1, 0, 1, 2, 3];
const SECTIONS = ["instructions", "trained", "pair", "finished"];
const TOKEN = "wirephoto-study-token";
const LANGUAGE = "wirephoto-study-language";
// Plain grey between pairs clears the eye, and keeps a double tap from scoring the next one.
const GREY_MILLISECONDS = 400;
const GAP_PIXELS = 16;

const element = (id) => document.getElementById(id);
const pictures = [element("left"), element("right")];
const buttons = SCORES.map(scoreButton);

let language = localStorage.getItem(LANGUAGE) ?? (navigator.language.startsWith("fr") ? "fr" : "en");
let token = localStorage.getItem(TOKEN);
let progress = null;
let open = false;
let minus = false;
let failed = null;

function scoreButton(score) {
  const button = document.createElement("button");
  const number = document.createElement("b");
  const meaning = document.createElement("span");
  number.textContent = score < 0 ? `−${-score}` : score > 0 ? `+${score}` : "0";
  meaning.dataset.words = score;
  button.type = "button";
  button.dataset.score = score;
  button.append(number, " ", meaning);
  button.addEventListener("click", () => vote(score));
  return button;
}

function translate() {
  const words = WORDS[language];
  document.documentElement.lang = language;
  for (const each of document.querySelectorAll("[data-words]")) each.textContent = words[each.dataset.words];
  for (const each of document.querySelectorAll("[data-label]")) {
    each.setAttribute(each instanceof HTMLImageElement ? "alt" : "aria-label", words[each.dataset.label]);
  }
  element("progress").textContent = element("pair").hidden ? "" : progressText(words);
}

function progressText(words) {
  const { position, training, total } = progress;
  const [text, number, count] =
    position < training
      ? [words.practice, position + 1, training]
      : [words.progress, position - training + 1, total - training];
  return text.replace("{number}", number).replace("{count}", count);
}

function show(section) {
  for (const id of SECTIONS) element(id).hidden = id !== section;
  element("leave").hidden = section === "instructions";
  translate();
  if (section !== "pair") element(section).querySelector("button")?.focus();
}

// A step that fails is kept, to be tried again as it was: no score is lost to a dropped connection.
async function attempt(step) {
  element("trouble").hidden = true;
  try {
    await step();
  } catch {
    failed = step;
    element("trouble").hidden = false;
    element("retry").focus();
  }
}

// Null if the server does not know this observer, as when another study is now served at this address.
async function ask(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(path, { method, headers, body: JSON.stringify(body) });
  if (response.status === 404) return null;
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.json();
}

async function resume() {
  progress = token && (await ask("GET", `observers/${token}`));
  await carryOn();
}

async function carryOn() {
  if (!progress) show("instructions");
  else if (progress.position >= progress.total) show("finished");
  else if (progress.position === progress.training) show("trained");
  else await showPair();
}

async function showPair() {
  element("pair").setAttribute("aria-busy", "true");
  show("pair");
  for (const picture of pictures) picture.src = `observers/${token}/pairs/${progress.position}/${picture.id}`;
  const grey = new Promise((resolve) => setTimeout(resolve, GREY_MILLISECONDS));
  await Promise.all([grey, ...pictures.map((picture) => picture.decode())]);
  fit();
  element("pair").setAttribute("aria-busy", "false");
  element("pictures").focus({ preventScroll: true });
  open = true;
  minus = false;
}

// True size: each pixel covers a whole number of the screen's, since resampling would blur what is judged.
function fit() {
  const { naturalWidth, naturalHeight } = pictures[0];
  if (!naturalWidth) return;
  const room = ((element("pictures").clientWidth - GAP_PIXELS) / 2) * devicePixelRatio;
  const fitting = Math.floor(room / naturalWidth);
  const zoom = Math.max(1, Math.min(Math.round(devicePixelRatio), fitting)) / devicePixelRatio;
  for (const picture of pictures) {
    picture.style.width = `${naturalWidth * zoom}px`;
    picture.style.height = `${naturalHeight * zoom}px`;
  }
  element("narrow").hidden = fitting >= 1;
}

function vote(score) {
  if (!open) return;
  open = false;
  element("pair").setAttribute("aria-busy", "true");
  const path = `observers/${token}/pairs/${progress.position}`;
  attempt(async () => {
    progress = await ask("PUT", path, { score });
    await carryOn();
  });
}

function onKey(event) {
  if (!open || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  // By the key's place as well, since a French keyboard needs Shift for its digits.
  const digit = /^[0-3]$/.exec(event.key)?.[0] ?? /^Digit([0-3])$/.exec(event.code)?.[1];
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key === "-" || event.key === "+") {
    minus = event.key === "-";
  } else if (digit) {
    vote(minus ? -Number(digit) : Number(digit));
  } else if (step) {
    const focused = buttons.indexOf(document.activeElement);
    buttons[(focused < 0 ? SCORES.indexOf(0) : focused) + step]?.focus();
  } else {
    return;
  }
  event.preventDefault();
}

element("scale").append(...buttons);
element("start").addEventListener("click", () => {
  element("instructions").hidden = true;
  token = null;
  attempt(async () => {
    token ??= (await ask("POST", "observers")).token;
    localStorage.setItem(TOKEN, token);
    await resume();
  });
});
element("begin").addEventListener("click", () => attempt(showPair));
element("retry").addEventListener("click", () => attempt(failed));
element("leave").addEventListener("click", () => {
  if (element("finished").hidden && !confirm(WORDS[language].confirmLeave)) return;
  localStorage.removeItem(TOKEN);
  location.reload();
});
element("language").addEventListener("click", () => {
  language = language === "en" ? "fr" : "en";
  localStorage.setItem(LANGUAGE, language);
  translate();
});
addEventListener("keydown", onKey);
addEventListener("resize", fit);
translate();
attempt(resume);
