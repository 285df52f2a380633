// A dialog for setting the card's four corners on the photo, where they were not found well.

import { h, svg } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { clamp, drag, place, stepOf } from "./pointing.js";

const STEPS_ACROSS = 500;

export function adjustOutline({ photo, photo_size: size, corners: found }, submit) {
  const within = (point) => point.map((at, axis) => clamp(at, 0, size[axis]));
  const corners = found.map(within);
  const picture = h("img", { src: photo, alt: t("design.photo"), width: size[0], height: size[1], draggable: "false" });
  const edge = svg("polygon");
  const handles = corners.map((_, index) =>
    h(
      "button.design-corner",
      {
        type: "button",
        "aria-label": t(`design.corner.${index}`),
        onpointerdown: (event) => {
          handles[index].focus();
          drag(event, picture, size[0], (_from, to) => set(index, to));
        },
        onkeydown: (event) => {
          const step = stepOf(event);
          if (!step) return;
          event.preventDefault();
          set(index, corners[index].map((at, axis) => at + step[axis] * Math.ceil(size[0] / STEPS_ACROSS)));
        },
      },
      index + 1,
    ),
  );

  function set(index, point) {
    corners[index] = within(point);
    place(handles[index], corners[index], size);
    edge.setAttribute("points", corners.join(" "));
  }

  corners.forEach((corner, index) => set(index, corner));
  const frame = h("div.design-outline", picture, svg("svg", { viewBox: `0 0 ${size.join(" ")}`, "aria-hidden": "true" }, edge), handles);
  frame.style.setProperty("--aspect", size[0] / size[1]);
  askInDialog({
    title: t("design.outline"),
    content: [h("p.muted", t("design.outline_text")), frame],
    action: t("design.flatten"),
    submit: () => submit(corners),
  });
}
