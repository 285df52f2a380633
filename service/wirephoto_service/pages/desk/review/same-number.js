// Another card that has this one's number, side by side with it.

import { api } from "../../shared/api.js";
import { button, fill, h, notice } from "../../shared/dom.js";
import { moment, t } from "../../shared/words.js";
import { statusBadge, titleOf } from "../labels.js";
import { Pixels } from "./pixels.js";

/** Gives a function that takes the ids of the other pictures. */
export function sameNumber(element, signal) {
  let wanted = [];

  async function show(ids, place) {
    const drawn = await api("GET", `pictures/${ids[place]}`, { signal }).then(
      (picture) => picture.state === "ready" && card(picture, ids, place),
      (error) => notice("bad", error.message),
    );
    if (ids === wanted) fill(element, drawn);
  }

  function card(picture, ids, place) {
    const another = () => show(ids, (place + 1) % ids.length);
    const caption = h(
      "figcaption",
      h(
        "div.row",
        t("same_number"),
        h("a", { href: `#/queue/${picture.id}` }, h("bdi", titleOf(picture))),
        statusBadge(picture),
        ids.length > 1 && button("small", t("same_number.next", { place: place + 1, all: ids.length }), another),
      ),
      h("p", picture.fields.name && [h("bdi", picture.fields.name), " · "], moment(picture.received_at)),
    );
    return h("figure", new Pixels(picture, signal).whole(t("same_number.picture")), caption);
  }

  return (ids = []) => {
    if (ids.join() === wanted.join()) return;
    wanted = ids;
    if (ids.length) show(ids, 0);
    else fill(element);
  };
}
