// Asking the sender for part of the original photo, and showing what comes beside the first view.

import { api, poll } from "../../shared/api.js";
import { badge, field, fill, h, live, select, svg, toast } from "../../shared/dom.js";
import { askInDialog } from "../../shared/forms.js";
import { t } from "../../shared/words.js";

const SIZES = [2, 3, 4, 6];
const TONES = { asked: "plain", ready: "good" };

function around(boxes, { width, height }, margin) {
  const edge = (pick, of) => pick(...boxes.map(of));
  const left = Math.max(0, edge(Math.min, ([x]) => x) - margin);
  const top = Math.max(0, edge(Math.min, ([, y]) => y) - margin);
  const right = Math.min(width, edge(Math.max, ([x, , w]) => x + w) + margin);
  const bottom = Math.min(height, edge(Math.max, ([, y, , tall]) => y + tall) + margin);
  return [left, top, right - left, bottom - top];
}

function sharp(pixels, { id, box: [, , width, height] }) {
  const image = svg("image", { width, height, preserveAspectRatio: "none" });
  pixels.fetch(`close-ups/${id}/image`).then(
    (url) => image.setAttribute("href", url),
    (error) => error.name === "AbortError" || toast(error.message),
  );
  return pixels.turned(image, width, height, t("close_up.sharp"));
}

function pair(pixels, closeUp) {
  const { state, box, sms, sms_received } = closeUp;
  const ready = state === "ready";
  return h(
    "li",
    h("figure", pixels.crop(box, t("close_up.first"), 0), h("figcaption", t("close_up.first"))),
    h(
      "figure",
      ready && sharp(pixels, closeUp),
      h("figcaption", badge(TONES[state] ?? "warn", t(`close_up.${state}`, { n: ready ? sms_received : sms }))),
    ),
  );
}

export function closeUps(viewer, signal) {
  const cards = viewer.all.filter(({ picture }) => picture.mode === "card");
  const known = new Map();
  const draw = live(viewer.below, (lists) => {
    const pairs = lists.flatMap((items, place) => items.map((closeUp) => pair(cards[place], closeUp)));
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

  async function ask(pixels, boxes, margin = 0) {
    const offer = await refresh(pixels).catch((error) => toast(error.message));
    if (!offer || document.querySelector("dialog")) return;
    if (offer.unavailable) return toast(t(`error.${offer.unavailable}`));
    if (offer.left < 1) return toast(t("error.close_up_limit"));
    const box = around(boxes, pixels.picture, margin);
    const sizes = [...new Set([...SIZES, offer.default_sms])].sort((one, other) => one - other);
    const cost = h("p", { role: "status" });
    const options = sizes.map((n) => [n, t("arriving.some", { received: n })]);
    const size = select({ name: "sms", oninput: tell }, options, offer.default_sms);

    function tell() {
      fill(cost, t("close_up.cost", { n: size.value, left: offer.left }));
    }

    tell();
    const dialog = askInDialog({
      title: t("close_up.ask"),
      content: [h("div.asked", pixels.crop(box, t("close_up.first"), 0)), field(t("close_up.size"), size), cost],
      action: t("close_up.send"),
      async submit() {
        await api("POST", `pictures/${pixels.picture.id}/close-ups`, { body: { box, sms: Number(size.value) } });
        await refresh(pixels);
      },
    });
    dialog.querySelector("button.primary").focus();
  }

  return { ask };
}
