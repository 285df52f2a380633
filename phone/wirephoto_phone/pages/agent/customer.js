// The customer in hand: the draft, the coding of each part while the agent takes the next, and sending.
// It has no screen of its own, and outlives those that show it, as when the language changes.

import { problemWith } from "./checks.js";
import {
  dropDraft,
  hasContent,
  hasPhotos,
  isStale,
  loadDraft,
  newDraft,
  newKey,
  remainsOf,
  saveDraft,
} from "./drafts.js";
import { Problem } from "./problems.js";
import { fitsReference } from "./reference.js";

export const PARTS = ["front", "back", "customer"];
const MOST_SHOTS = 4;
/** A photo whose coding has twice killed the page is not coded again until the agent asks. */
const MOST_TRIES = 2;
/** These are the photo's own fault, so trying again would not help. */
const REFUSALS = ["bad_picture", "different_cards", "heic", "too_large", "no_card"];
const TYPING_MILLISECONDS = 400;
const EXPIRY_CHECK_MILLISECONDS = 60_000;

const customers = new Map();

export function customerOf(sender) {
  if (!customers.has(sender.name)) customers.set(sender.name, new Customer(sender));
  return customers.get(sender.name);
}

/** Stops all work on the drafts that this page has opened, and gives their names. */
export function leaveCustomers() {
  const names = [...customers.keys()];
  for (const customer of customers.values()) customer.stop();
  customers.clear();
  return names;
}

export const eraseCustomers = () => Promise.all(leaveCustomers().map(dropDraft));

/** A server codes each part alone, so it cannot see that the back has the front's design. */
function withSideChecked(draft, part, checked) {
  const isFront = part === "back" && checked.design && checked.design === draft.parts.front?.checked?.design;
  const others = checked.advice.filter(({ code }) => code !== "wrong_side");
  return isFront ? { ...checked, advice: [{ code: "wrong_side" }, ...others] } : checked;
}

class Customer extends EventTarget {
  draft = newDraft();
  /** Null until it and the draft have been loaded. */
  form = null;
  /** `{part, stage}` while a part is being coded. */
  working = null;
  /** By part, the error that stopped its coding. */
  failures = {};
  /** `{error, part}`: the last thing that went wrong otherwise. */
  trouble = null;
  /** `{key, count, advice}` or `{key, error}`: what the whole draft costs. */
  quote = null;
  sending = null;

  #sender;
  #typing;
  #coding = null;
  #quoting = null;
  #alive = new AbortController();

  constructor(sender) {
    super();
    this.#sender = sender;
    this.loaded = loadDraft(sender.name)
      .then(
        (draft) => (this.draft = draft),
        (error) => this.complain(error),
      )
      .then(() => this.loadForm());
    const timer = setInterval(() => this.#expire(), EXPIRY_CHECK_MILLISECONDS);
    const { signal } = this.#alive;
    signal.addEventListener("abort", () => clearInterval(timer));
    addEventListener("form-changed", () => this.loaded.then(() => this.loadForm()), { signal });
  }

  async loadForm() {
    try {
      this.form = await this.#sender.form();
      this.#dropUnasked();
      this.quote = null;
    } catch (error) {
      if (!this.form) this.trouble = { error };
    }
    this.#proceed();
  }

  get asked() {
    return this.draft.asked ?? this.form;
  }

  get parts() {
    const { required, optional } = this.asked;
    return PARTS.filter((part) => required.includes(part) || optional.includes(part) || this.has(part));
  }

  has(part) {
    return Boolean(this.draft.parts[part]?.shots);
  }

  /** The step that is showing. Nothing leads past a required part or a bad detail to the check. */
  get step() {
    const { step, parts } = this.draft;
    if (step && step !== "check") return step;
    const isDue = (part) => !this.has(part) && (this.asked.required.includes(part) || (!step && !parts[part]));
    const due = this.parts.find(isDue) ?? (hasPhotos(this.draft) ? null : this.parts[0]);
    if (due) return due;
    const hasDetailsDone = step || this.draft.detailsDone || this.draft.case;
    return hasDetailsDone && this.#detailsAreGood() ? "check" : "details";
  }

  /** With no `step`, on to whatever is still to do. */
  go(step = null) {
    const { draft, step: left } = this;
    if (draft.parts[left]?.checked) draft.parts[left].seen = true;
    if (left === "details" && !step) draft.detailsDone = true;
    draft.step = step;
    this.trouble = null;
    this.#save();
  }

  skip(part) {
    this.draft.parts[part] = { skipped: true };
    this.draft.step = this.trouble = null;
    this.#changed();
  }

  /** A `further` shot joins the part's others. Otherwise it replaces them, once it has proved readable. */
  addShot(part, shot, { further = false } = {}) {
    const { draft } = this;
    const held = draft.parts[part];
    const before = held?.checked ? held : held?.before;
    const shots = further && held?.shots ? [...held.shots, shot].slice(-MOST_SHOTS) : [shot];
    draft.parts[part] = { shots, before };
    draft.takenAt ??= Date.now();
    // Drawn at random, so that an agent cannot foresee which cases carry the scene.
    draft.scene ??= Math.random() * 100 < this.form.scene_share;
    draft.erased = null;
    // After a second attempt the agent stays to see the outcome. After the first, the next step follows at once.
    draft.step = before ? part : null;
    this.trouble = null;
    this.retry(part);
  }

  retry(part, sms = this.draft.sms) {
    const { shots, before } = this.draft.parts[part];
    this.draft.parts[part] = { shots, before };
    this.draft.sms = sms;
    delete this.failures[part];
    this.#changed();
  }

  type(changes) {
    Object.assign(this.draft, changes, { step: "details", key: newKey() });
    // Saving writes the photos too, which is too much for each keystroke.
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.#save(), TYPING_MILLISECONDS);
    this.#tell();
  }

  complain(error, part) {
    this.trouble = { error, part };
    this.#tell();
  }

  requote() {
    this.quote = null;
    this.#proceed();
  }

  /** Starts on a new customer, or with `subject` on more for a case. False if the agent keeps the one in hand. */
  async begin(subject, mayDiscard) {
    await this.loaded;
    await this.sending;
    const isSame =
      subject && subject.case === this.draft.case && `${subject.asked.required}` === `${this.asked.required}`;
    if (isSame) return true;
    if (hasContent(this.draft) && !(await mayDiscard())) return false;
    await this.#replace(newDraft(subject));
    return true;
  }

  /** Resolves to whether it was sent. Nothing can change the draft meanwhile. */
  async send() {
    if (!this.sending && this.quote?.key !== this.draft.key) return false;
    this.trouble = null;
    this.sending ??= (async () => {
      try {
        await this.#sender.send(this.draft, this.quote);
        await this.#replace(newDraft());
        return true;
      } catch (error) {
        this.trouble = { error };
        return false;
      }
    })().finally(() => {
      this.sending = null;
      this.#tell();
    });
    this.#tell();
    return this.sending;
  }

  stop() {
    this.#alive.abort();
    this.#coding?.abort();
  }

  /** The form may have changed since the draft was begun. */
  #dropUnasked() {
    const isAsked = ([name]) => this.form.details.some((detail) => detail.name === name);
    this.draft.details = Object.fromEntries(Object.entries(this.draft.details).filter(isAsked));
  }

  #detailsAreGood() {
    const { details, reference, retake } = this.draft;
    return (
      fitsReference(reference) && !this.form.details.some((each) => problemWith(each, details[each.name] ?? "", retake))
    );
  }

  async #replace(draft) {
    Object.assign(this, { draft, failures: {}, trouble: null, quote: null });
    const saved = this.#save();
    this.loadForm();
    await saved;
  }

  #expire() {
    if (isStale(this.draft) && !this.sending) this.#replace(remainsOf(this.draft));
  }

  #changed() {
    this.draft.key = newKey();
    this.#save();
  }

  /** A draft that cannot be kept can still be sent, so the agent is only warned. */
  async #save() {
    if (this.#alive.signal.aborted) return;
    const { draft } = this;
    const isWorthKeeping = hasContent(draft) || draft.case;
    draft.savedAt = isWorthKeeping ? Date.now() : undefined;
    const { name } = this.#sender;
    const written = isWorthKeeping || draft.erased ? saveDraft(name, draft) : dropDraft(name);
    this.#proceed();
    await written.catch((error) => this.complain(error));
  }

  #tell() {
    this.dispatchEvent(new Event("change"));
  }

  /** Starts whatever work the draft calls for. */
  #proceed() {
    if (this.#alive.signal.aborted) return;
    const { parts, key } = this.draft;
    if (this.working && parts[this.working.part] !== this.working.taken) this.#coding.abort();
    const uncoded = PARTS.filter((part) => this.has(part) && !parts[part].checked);
    const next = uncoded.find((part) => !this.failures[part]);
    if (this.form && !this.working && next) this.#code(next);
    const needsQuote = this.form && !uncoded.length && this.step === "check" && this.quote?.key !== key;
    if (needsQuote && this.#quoting !== key) this.#getQuote();
    this.#tell();
  }

  async #code(part) {
    const { draft } = this;
    const taken = draft.parts[part];
    const { signal } = (this.#coding = new AbortController());
    const working = (this.working = { part, taken, stage: null });
    const onStage = (stage) => {
      working.stage = stage;
      this.#tell();
    };
    try {
      if (taken.tries >= MOST_TRIES) throw new Problem("crashed");
      // On disk before the work begins, in case the work kills the page.
      taken.tries = (taken.tries ?? 0) + 1;
      await this.#save();
      const beside = this.parts.filter((other) => other !== part && !draft.parts[other]?.skipped);
      const checked = await this.#sender.prepare(draft, part, beside, { signal, onStage });
      if (!signal.aborted) draft.parts[part] = { shots: taken.shots, checked: withSideChecked(draft, part, checked) };
    } catch (error) {
      if (!signal.aborted) this.#fail(part, error);
    }
    this.working = null;
    this.#save();
  }

  #fail(part, error) {
    const { draft } = this;
    if (!REFUSALS.includes(error.code)) return void (this.failures[part] = error);
    const { before } = draft.parts[part];
    if (before) draft.parts[part] = before;
    else delete draft.parts[part];
    if (this.draft.step !== "details") draft.step = part;
    this.trouble = { error, part };
  }

  async #getQuote() {
    const key = (this.#quoting = this.draft.key);
    const quote = await this.#sender.quote(this.draft).catch((error) => ({ error }));
    if (this.#quoting === key) this.#quoting = null;
    if (this.draft.key !== key) return;
    this.quote = { ...quote, key };
    if (quote.error?.field) this.draft.step = "details";
    this.#tell();
  }
}
