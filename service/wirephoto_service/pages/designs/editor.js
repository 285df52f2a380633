// Registering or editing a design: a photo, its boxes, trials on other photos, and saving.

import { api, session } from "../shared/api.js";
import { button, fill, h, notice } from "../shared/dom.js";
import { askInDialog, problemBox } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { designPath, marksOf, picturePath, settingsOf } from "./draft.js";
import { adjustOutline } from "./outline.js";
import { dropping, photoButton } from "./photos.js";
import { history } from "./revisions.js";
import { save } from "./saving.js";
import { adviceText, trials } from "./trials.js";
import { workspace } from "./workspace.js";

// It outlasts a change of language, which draws the screen again, but not leaving the screen or signing out.
let open = null;

/** `name` is that of the design to edit, or null for a new one. */
export function editor(signal, name) {
  const address = location.hash;
  const draft = (open ??= { saved: null, photo: null, flat: null, title: "", dates: null, marks: [], changed: false });
  signal.addEventListener("abort", () => (open = location.hash === address && session.name ? open : null));
  addEventListener("beforeunload", (event) => draft.changed && event.preventDefault(), { signal });

  const problem = problemBox();
  const body = h("div.stack");
  const saving = button("primary", t("design.save"), () => isSound(true) && busy(() => save(signal, draft, leave)), { hidden: true });
  const tried = trials(signal, draft, isSound);
  const title = t(name === null ? "design.new" : "design.edit_title", { name });
  const heading = h("div", h("h1", { "data-title": title }, title), h("p.muted", t("design.task")));
  const actions = h("div.row", h("a.button", { href: "#/designs" }, t("cancel")), saving);
  const main = h("main.screen.stack.design-editor", h("div.row.apart", heading, actions), problem.element, body);
  let work = null;

  const leave = () => (location.hash = "#/designs");

  function changed() {
    draft.changed = true;
    tried.outdate();
  }

  async function busy(action) {
    if (main.ariaBusy) return;
    main.ariaBusy = "true";
    problem.show(null);
    try {
      await action();
    } catch (error) {
      problem.show(error);
    } finally {
      main.ariaBusy = null;
    }
  }

  function isSound(toSave = false) {
    try {
      settingsOf(draft);
    } catch (error) {
      problem.show(error);
      if (error.mark) work.show(error.mark);
      problem.element.scrollIntoView({ block: "nearest" });
      return false;
    }
    problem.show(null);
    return !toSave || work.title.reportValidity();
  }

  async function flatten(photo, corners) {
    const form = new FormData();
    form.append("photo", photo);
    if (corners) form.append("corners", JSON.stringify(corners));
    const flat = await api("POST", "design-drafts", { body: form, signal });
    Object.assign(draft, { photo, flat, marks: marksOf(flat), dates: draft.dates ?? flat.dates });
    // A title that was only proposed gives way to a better reading.
    if (!draft.title || draft.title === draft.proposedTitle) draft.title = draft.proposedTitle = flat.title;
    changed();
    draft.adjusted = false;
    await draw();
  }

  /** A new picture gets new boxes, so those that were set by hand are not dropped unasked. */
  function replacing(action) {
    if (!draft.adjusted) return action();
    const content = h("p", t("design.replace_text"));
    return askInDialog({ title: t("design.replace"), content, action: t("design.replace"), submit: () => void action() });
  }

  const take = ([photo]) => replacing(() => busy(() => flatten(photo)));
  const turn = () => replacing(() => busy(() => flatten(draft.photo, [3, 0, 1, 2].map((at) => draft.flat.corners[at]))));
  const outline = () => replacing(() => adjustOutline(draft.flat, (corners) => flatten(draft.photo, corners)));

  async function draw() {
    if (!draft.flat && !draft.saved) return fill(body, start(take));
    const source = draft.flat?.picture ?? picturePath(name, draft.saved.revision);
    const tools = [
      draft.flat && [button("small", t("design.outline"), outline), button("small", t("design.turn"), turn)],
      photoButton("small", t("design.other_photo"), take),
    ];
    const adjusted = () => {
      draft.adjusted = true;
      changed();
    };
    work = workspace(draft, { source, size: await sizeOf(source), tools, changed: adjusted });
    saving.hidden = false;
    return fill(
      body,
      draft.flat?.found === false && notice("warn", t("design.not_found")),
      draft.flat?.advice.map((advice) => notice("warn", adviceText(advice), " ", t("design.better_photo"))),
      work.element,
      tried.element,
      draft.saved && history(draft.saved, reopen),
    );
  }

  async function reopen() {
    const saved = await api("GET", designPath(name), { signal });
    const fresh = { photo: null, flat: null, changed: false, adjusted: true };
    Object.assign(draft, { saved, title: saved.title, dates: saved.dates, marks: marksOf(saved), ...fresh });
    await draw();
  }

  busy(name === null || draft.saved ? draw : reopen);
  return main;
}

function start(take) {
  return h(
    "div.panel.design-start",
    dropping(take),
    h("p.title", t("design.start")),
    h("p.muted", t("design.start_text")),
    photoButton("primary", t("design.choose"), take),
    h("progress", { "aria-label": t("design.finding") }),
    h("p.hint", t("design.privacy")),
  );
}

async function sizeOf(source) {
  const image = h("img", { src: source });
  await image.decode();
  return [image.naturalWidth, image.naturalHeight];
}
