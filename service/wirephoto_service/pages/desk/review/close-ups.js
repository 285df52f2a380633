// Asking the sender for part of the original photo, and showing what comes beside the first view.

import { api, may, poll } from "../../shared/api.js";
import { badge, button, field, fill, h, live, select, svg, toast } from "../../shared/dom.js";
import { askInDialog } from "../../shared/forms.js";
import { t } from "../../shared/words.js";
import { fetched, showLarge } from "./comparing.js";

const SIZES = [2, 3, 4, 6];
const WHOLE_PHOTO = [0, 0, 0, 0];
const TONES = { asked: "plain", ready: "good" };

function around(boxes, { width, height }, margin) {
  const edge = (pick, of) => pick(...boxes.map(of));
  const left = Math.max(0, edge(Math.min, ([x]) => x) - margin);
  const top = Math.max(0, edge(Math.min, ([, y]) => y) - margin);
  const right = Math.min(width, edge(Math.max, ([x, , w]) => x + w) + margin);
  const bottom = Math.min(height, edge(Math.max, ([, y, , tall]) => y + tall) + margin);
  return [left, top, right - left, bottom - top];
}

const isWhole = (box) => !box.some(Boolean);

function sharp(pixels, { id, box }) {
  if (isWhole(box)) return fetched(pixels, `close-ups/${id}/image`, t("close_up.whole"));
  const [, , width, height] = box;
  const image = svg("image", { width, height, preserveAspectRatio: "none" });
  pixels.fetch(`close-ups/${id}/image`).then(
    (url) => image.setAttribute("href", url),
    (error) => error.name === "AbortError" || toast(error.message),
  );
  return pixels.turned(image, width, height, t("close_up.sharp"));
}

function firstView(pixels, box, name) {
  const caption = h("figcaption", name && h("span.strong", `${name} · `), t("close_up.first"));
  return h("figure", isWhole(box) ? pixels.whole(t("close_up.first")) : pixels.crop(box, t("close_up.first"), 0), caption);
}

function pair(pixels, closeUp, name) {
  const { id, state, box, sms, sms_received } = closeUp;
  const ready = state === "ready";
  const enlarge = () => showLarge(t("close_up.sharp"), [sharp(pixels, closeUp), !isWhole(box) && firstView(pixels, box, name)]);
  const said = state === "gone" && isWhole(box) ? "close_up.no_whole" : `close_up.${state}`;
  return h(
    "li",
    firstView(pixels, box, name),
    h(
      "figure",
      ready && button("", sharp(pixels, closeUp), enlarge, { "data-key": `close-up ${id}` }),
      h("figcaption", badge(TONES[state] ?? "warn", t(said, { n: ready ? sms_received : sms }))),
    ),
  );
}

/** What was not sent has no pixels to know it by, so it is shown in its place. */
function inPlace(pixels, [x, y, width, height]) {
  const card = [pixels.image(), svg("rect", { x, y, width, height })];
  return pixels.turned(card, pixels.picture.width, pixels.picture.height, t("close_up.first"));
}

/** `holder` gives the name of another reviewer who holds the case. */
export function closeUps(viewer, signal, holder) {
  const cards = viewer.all.filter(({ picture }) => picture.mode === "card");
  const known = new Map();
  const nameOf = (pixels) => cards.length > 1 && viewer.nameOf(pixels);
  const draw = live(viewer.below, (lists) => {
    const pairs = lists.flatMap((items, place) => items.map((closeUp) => pair(cards[place], closeUp, nameOf(cards[place]))));
    return pairs.length > 0 && h("ul.close-ups", { "aria-label": t("close_ups"), tabindex: 0 }, pairs.reverse());
  });

  async function refresh(pixels) {
    known.set(pixels, await api("GET", `pictures/${pixels.picture.id}/close-ups`, { signal }));
    draw(cards.map((card) => known.get(card)?.items ?? []));
    return known.get(pixels);
  }

  const open = (pixels) => known.get(pixels)?.items.some(({ state }) => state === "asked") ?? true;
  // The screen reports an outage by itself.
  poll(signal, 1500, () => Promise.allSettled(cards.filter(open).map(refresh)));

  /** Offers a close-up of one of `boxes`, each of which `preview` draws. */
  async function propose(pixels, boxes, preview) {
    if (!may("review")) return;
    if (holder()) return toast(t("error.claimed"));
    const offer = await refresh(pixels).catch((error) => toast(error.message));
    if (!offer || document.querySelector("dialog")) return;
    if (offer.unavailable) return toast(t(`error.${offer.unavailable}`));
    if (offer.left < 1) return toast(t("error.close_up_limit"));
    const shown = h("div.asked");
    const places = boxes.map((_, at) => [at, t("close_up.place", { place: at + 1, all: boxes.length })]);
    const place = select({ name: "place", oninput: tell }, places, 0);
    const sizes = [...new Set([...SIZES, offer.default_sms])].sort((one, other) => one - other);
    const cost = h("p", { role: "status" });
    const options = sizes.map((n) => [n, t("arriving.some", { received: n })]);
    const size = select({ name: "sms", oninput: tell }, options, offer.default_sms);

    function tell() {
      fill(shown, preview(boxes[place.value]));
      fill(cost, t("close_up.cost", { n: size.value, left: offer.left }));
    }

    tell();
    const dialog = askInDialog({
      title: t(isWhole(boxes[0]) ? "close_up.whole" : "close_up.ask"),
      content: [shown, boxes.length > 1 && field(t("close_up.which"), place), field(t("close_up.size"), size), cost],
      action: t("close_up.send"),
      async submit() {
        const body = { box: boxes[place.value], sms: Number(size.value) };
        await api("POST", `pictures/${pixels.picture.id}/close-ups`, { body });
        await refresh(pixels);
      },
    });
    (boxes.length > 1 ? place : dialog.querySelector("button.primary")).focus();
  }

  return {
    ask: (pixels, boxes, margin = 0) =>
      propose(pixels, [around(boxes, pixels.picture, margin)], (box) => pixels.crop(box, t("close_up.first"), 0)),
    whole: (pixels) => propose(pixels, [WHOLE_PHOTO], () => h("p", t("close_up.whole_text"))),
    choose: (pixels, boxes) => propose(pixels, boxes, (box) => inPlace(pixels, box)),
  };
}
