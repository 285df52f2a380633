// Registering or editing a design: a photo, its boxes, trials on other photos, and saving.

import { api, session } from "../shared/api.js";
import { button, fill, h, notice } from "../shared/dom.js";
import { askInDialog, problemBox } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { designPath, editPath, marksOf, picturePath, settingsOf } from "./draft.js";
import { adjustOutline } from "./outline.js";
import { dropping, photoButton } from "./photos.js";
import { history } from "./revisions.js";
import { save } from "./saving.js";
import { adviceText, trials } from "./trials.js";
import { workspace } from "./workspace.js";

// Unsaved drafts by design. They outlast a change of language and a visit to another screen, but not signing out.
const unsaved = new Map();
const isUnsaved = (draft) => draft?.changed && draft.session === session.csrf_token;
addEventListener("beforeunload", (event) => [...unsaved.values()].some(isUnsaved) && event.preventDefault());

/** `name` is that of the design to edit, or null for a new one. */
export function editor(signal, name) {
  const kept = unsaved.get(name);
  const blank = { saved: null, photo: null, flat: null, title: "", dates: null, marks: [], changed: false };
  const draft = isUnsaved(kept) ? kept : { ...blank, session: session.csrf_token };
  unsaved.set(name, draft);
  signal.addEventListener("abort", () => (session.name ? draft.changed || unsaved.delete(name) : unsaved.clear()));

  const problem = problemBox();
  const body = h("div.stack");
  const saving = button("primary", t("design.save"), () => isSound(true) && busy(() => save(signal, draft, work, leave)), { hidden: true });
  const tried = trials(signal, draft, isSound, boxRound);
  const title = t(name === null ? "design.new" : "design.edit_title", { name });
  const heading = h("div", h("h1", { "data-title": title }, title), h("p.muted", t("design.task")));
  const actions = h("div.row", button("", t("cancel"), cancel), tried.shortcut, saving);
  const main = h("main.screen.stack.design-editor", h("div.row.apart", heading, actions), problem.element, body);
  let work = null;

  function leave() {
    draft.changed = false;
    location.hash = "#/designs";
  }

  function cancel() {
    if (!draft.changed) return leave();
    const content = h("p", t("design.discard_text"));
    return askInDialog({ title: t("design.discard"), content, action: t("design.discard"), danger: true, submit: leave });
  }

  function boxRound(boxes) {
    boxes.forEach(work.add);
    work.element.scrollIntoView({ block: "nearest" });
  }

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
    saving.hidden = tried.shortcut.hidden = false;
    return fill(
      body,
      draft.flat?.found === false && notice("warn", t("design.not_found")),
      registeredAs(draft.flat?.design),
      draft.flat?.advice.map((advice) => notice("warn", adviceText(advice), " ", t("design.better_photo"))),
      work.element,
      tried.element,
      draft.saved && history(draft.saved, reopen),
    );
  }

  /** Two designs of one card would share its photos between them by chance. */
  const registeredAs = (other) =>
    other && other !== name && notice("warn", t("design.registered_as", { name: other }), " ", h("a", { href: editPath(other) }, t("design.edit_title", { name: other })));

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
