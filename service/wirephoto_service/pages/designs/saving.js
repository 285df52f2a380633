// Saving a design, after a look at exactly what will be kept of the card.

import { api } from "../shared/api.js";
import { button, field, h, notice, toast } from "../shared/dom.js";
import { askInDialog, nameInput } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { designPath, formOf, nameFrom } from "./draft.js";
import { photoButton } from "./photos.js";
import { place } from "./pointing.js";

/** `work` is the workspace. `on` has saved(), overtaken() if somebody else saved first, and photo(files). */
export async function save(signal, draft, work, on) {
  const { picture, leftovers, kept } = await api("POST", "design-blanks", { body: formOf(draft), signal });
  const ringed = ({ box }) => {
    const ring = h("div.design-leftover");
    place(ring, box, work.size);
    return ring;
  };
  const blank = h("div.design-blank", h("img", { src: picture, alt: t("design.blank") }), leftovers.map(ringed));
  blank.style.setProperty("--aspect", work.size[0] / work.size[1]);
  const wipe = () => {
    dialog.close();
    leftovers.forEach(({ box }) => work.add(box));
  };
  const newPhoto = photoButton("small", t("design.other_photo"), (photos) => {
    dialog.close();
    on.photo(photos);
  });
  const doubts = draft.boxes.filter((box) => box.doubt).length;
  const kinds = [...new Set(leftovers.map(({ kind }) => t(`design.left.${kind}`)))].join(", ");
  const name = nameInput({ value: nameFrom(draft.title), pattern: '[^.\\/\\\\:*?"<>\\|][^\\/\\\\:*?"<>\\|]*(?<!\\.)' });
  const dialog = askInDialog({
    title: t("design.kept"),
    content: [
      blank,
      leftovers.length > 0 && notice("warn", t("design.left", { kinds }), " ", button("small", t("design.box_it"), wipe)),
      kept.length > 0 && notice("warn", t("design.stay_wiped", { n: kept.length }), " ", newPhoto),
      doubts > 0 && notice("warn", t("design.doubts_left", { n: doubts })),
      h("label.check", h("input", { type: "checkbox", required: true }), t("design.nothing_left")),
      h("p.hint", t("design.kept_text")),
      !draft.saved && field(t("design.name"), name, t("design.name_hint")),
    ],
    action: t(draft.saved ? "design.save_revision" : "design.register"),
    async submit() {
      const [path, more] = draft.saved
        ? [`${designPath(draft.saved.name)}/revisions`, { based_on: draft.saved.id }]
        : ["designs", { name: name.value.trim() }];
      try {
        const saved = await api("POST", path, { body: formOf(draft, more) });
        toast(saved.current ? t("design.saved", saved) : t("design.saved_retired", saved));
      } catch (error) {
        if (error.code !== "design_changed" && error.code !== "not_found") throw error;
        return on.overtaken();
      }
      return on.saved();
    },
  });
}
