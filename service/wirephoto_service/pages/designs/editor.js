// Registering or editing a design: a photo, its boxes, trials on other photos, and saving.

import { api, session } from "../shared/api.js";
import { button, fill, h, notice } from "../shared/dom.js";
import { askInDialog, problemBox } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { compare } from "./comparing.js";
import { designPath, editPath, picturePath, settingsOf } from "./draft.js";
import { rebase, takePicture } from "./merging.js";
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
  const blank = { saved: null, photo: null, flat: null, title: "", dates: null, calendar: null, boxes: [], changed: false };
  const draft = isUnsaved(kept) ? kept : { ...blank, session: session.csrf_token };
  unsaved.set(name, draft);
  signal.addEventListener("abort", () => (session.name ? draft.changed || unsaved.delete(name) : unsaved.clear()));

  const problem = problemBox();
  const news = h("div.design-news", { role: "status" });
  const body = h("div.stack");
  const revisions = h("div");
  const outcomes = { saved: leave, overtaken: catchUp, photo: (photos) => take(photos) };
  const saving = button("primary", t("design.save"), () => isSound(true) && busy(() => save(signal, draft, work, outcomes)), { hidden: true });
  const tried = trials(signal, draft, isSound, boxRound);
  const title = t(name === null ? "design.new" : "design.edit_title", { name });
  const heading = h("div", h("h1", { "data-title": title }, title), h("p.muted", t("design.task")));
  const actions = h("div.row", button("", t("cancel"), cancel), tried.shortcut, saving);
  const main = h("main.screen.stack.design-editor", h("div.row.apart", heading, actions), problem.element, news, body);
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

  function boxRound(rects) {
    rects.forEach(work.add);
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
      if (error.box) work.show(error.box);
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
    // The boxes fit a photo that is laid over the saved design, unless they were set on some other picture.
    if (draft.saved && (!draft.flat || draft.flat.aligned)) form.append("name", name);
    const flat = await api("POST", "design-drafts", { body: form, signal });
    const use = async () => {
      takePicture(draft, photo, flat);
      changed();
      await draw();
    };
    if (flat.aligned || !draft.adjusted) return use();
    // Any other picture gets new boxes, so those that were set by hand are not dropped unasked.
    return askInDialog({ title: t("design.replace"), content: h("p", t("design.replace_text")), action: t("design.replace"), submit: use });
  }

  const take = ([photo]) => busy(() => flatten(photo));
  const turn = () => busy(() => flatten(draft.photo, [3, 0, 1, 2].map((at) => draft.flat.corners[at])));
  const outline = () => adjustOutline(draft.flat, (corners) => flatten(draft.photo, corners));

  function adjusted() {
    draft.adjusted = true;
    changed();
  }

  function redrawBoxes() {
    work.draw();
    adjusted();
  }

  const compareWith = ([photo]) => isSound() && busy(async () => fill(news, await compare(signal, draft, photo, redrawBoxes)));

  async function draw() {
    fill(news);
    fill(revisions, draft.saved && history(draft.saved, () => busy(catchUp)));
    if (!draft.flat && !draft.saved) return fill(body, start(take));
    const source = draft.flat?.picture ?? picturePath(name, draft.saved.revision);
    const tools = [
      draft.flat && [button("small", t("design.outline"), outline), button("small", t("design.turn"), turn)],
      photoButton("small", t("design.other_photo"), take),
      draft.flat && photoButton("small", t("design.compare"), compareWith),
    ];
    work = workspace(draft, { source, size: await sizeOf(source), tools, changed: adjusted });
    saving.hidden = tried.shortcut.hidden = false;
    return fill(
      body,
      draft.saved?.current === false && notice("warn", t("design.is_retired")),
      !draft.flat && h("p.hint", t("design.on_wiped")),
      draft.flat?.found === false && notice("warn", t("design.not_found")),
      registeredAs(draft.flat?.design),
      draft.flat?.advice.map((advice) => notice("warn", adviceText(advice), " ", t("design.better_photo"))),
      work.element,
      tried.element,
      revisions,
    );
  }

  /** Two designs of one card would share its photos between them by chance. */
  const registeredAs = (other) =>
    other && other !== name && notice("warn", t("design.registered_as", { name: other }), " ", h("a", { href: editPath(other) }, t("design.edit_title", { name: other })));

  /** Fetches the design as it now is, and lays whatever is unsaved over it. */
  async function catchUp() {
    const before = draft.saved;
    const saved = await api("GET", designPath(name), { signal }).catch((error) => {
      if (error.code !== "not_found" || !before) throw error;
    });
    if (!saved) return erased();
    rebase(draft, saved);
    tried.outdate();
    await draw();
    if (draft.changed && saved.id !== before.id) fill(news, notice("warn", t("design.rebased", saved)));
    return news.scrollIntoView({ block: "nearest" });
  }

  /** Its last revision is gone. A draft with a picture of its own can still become a new design. */
  function erased() {
    if (!draft.flat) return leave();
    unsaved.delete(name);
    unsaved.set(null, Object.assign(draft, { saved: null }));
    location.hash = "#/designs/new";
    return undefined;
  }

  busy(name === null ? draw : catchUp);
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
