// A second holder's card settles what is personal: whatever differs between the two.

import { api } from "../shared/api.js";
import { button, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { formOf, isSame, personalBox } from "./draft.js";

/** Gives a notice of what was found. `redraw()` is called when the draft's boxes have changed. */
export async function compare(signal, draft, photo, redraw) {
  const found = await api("POST", "design-comparisons", { body: formOf(draft, { photo }), signal });
  if (found.outcome !== "compared") return notice("warn", t(`design.compare.${found.outcome}`));
  const among = (rects, box) => rects.some((rect) => isSame(rect, box.rect));
  // A box that a caption announced stays, even where both holders have the same in it.
  for (const box of draft.boxes.filter(({ kind, doubt }) => kind === "personal" && doubt)) {
    if (among(found.same, box)) box.doubt = "same";
    else if (among(found.personal, box)) box.doubt = null;
  }
  draft.boxes.push(...found.unboxed.map((rect) => ({ ...personalBox(rect), doubt: "guess" })));
  redraw();

  const same = draft.boxes.filter(({ doubt }) => doubt === "same").length;
  const remove = button("small", t("design.compare.remove"), () => {
    draft.boxes = draft.boxes.filter(({ doubt }) => doubt !== "same");
    result.remove();
    redraw();
  });
  const counts = t("design.compare.done", { added: found.unboxed.length, same });
  const result = notice("good", counts, same > 0 && [" ", t("design.compare.caution"), remove]);
  return result;
}
