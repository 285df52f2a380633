// The phone as the agent's sender: see ../agent/screen.js.

import { PARTS } from "../agent/customer.js";
import { optionsOf } from "../agent/drafts.js";
import { explain } from "../agent/problems.js";
import { button, h, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { readBarcodes } from "./barcodes.js";
import { abilities } from "./bridge.js";
import { bundleOf, digestOf, LARGEST_BUNDLE } from "./bundle.js";
import { knowsCentre } from "./centre.js";
import { keptForm } from "./designs.js";
import { framing } from "./framing.js";
import { openAgain } from "./links.js";
import { remedies } from "./remedies.js";

function stateOf({ progress, unsent, opened, unconfirmed }, byHand) {
  if (progress.decision) return "decided";
  if (progress.acknowledged) return "received";
  if (unsent.length) return byHand ? "ready" : "sending";
  if (opened?.length) return "opened";
  return unconfirmed ? "unconfirmed" : "sent";
}

/** For searching, which ignores case, accents and the spaces in a number. */
const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\p{M}\s]/gu, "")
    .toLowerCase();

/** `line` is the station's: see station.js. */
export function phoneSender(coder, line) {
  const { outbox, enrolment, carrier, connection, originals, changes } = line;
  const requestOf = (draft) => ({ options: { ...optionsOf(draft), ...framing(enrolment, abilities()) } });
  const preparedOf = (draft, part) => draft.parts[part]?.checked?.prepared;
  /** The entry, and the close-ups that answer for it. */
  const family = (id) => outbox.all().filter((each) => each.id === id || each.shows === id);
  const complain = (error) => toast(explain(error));

  /** `digest` is that of the originals, if they are to follow. */
  function code(draft, digest = "") {
    const prepared = PARTS.map((part) => preparedOf(draft, part)).filter(Boolean);
    return coder.ask("quote", { options: { ...requestOf(draft).options, originals: digest }, prepared });
  }

  /** False if the phone has no room for the originals, or for the case beside them. */
  async function sendWithOriginals(draft, { coded, days }) {
    try {
      if (!(await originals.keep(draft.key, bundleOf(draft), days))) return false;
      await outbox.add(coded, draft.key);
      return true;
    } catch (error) {
      await originals.erase(draft.key).catch(() => {});
      // A disk that is full does not always say so by name.
      if (error instanceof DOMException) return false;
      throw error;
    }
  }

  /** An entry as /v1/transfers would list it. */
  function viewOf(entry) {
    const { id, reference, part, parts, details, retake, progress, reasons, sent, unsent } = entry;
    const waiting = family(id).find((each) => each.unsent.length);
    const byHand = Boolean(waiting) && line.goesByHand(waiting);
    return {
      ...{ id, reference, part, parts, details, retake, case: entry.case },
      created_at: entry.created_at * 1000,
      state: stateOf(entry, byHand),
      sms: { sent, made: sent + unsent.length },
      decision: progress.decision && { ...progress.decision, reasons },
      close_ups: progress.close_ups.length,
      stale: progress.stale,
      replies: enrolment.replies,
      can_ask: entry.can_ask && !unsent.length,
      by_hand: byHand,
      trouble: waiting && !byHand && !connection.holds(waiting) ? carrier.troubleOf(waiting.id) : null,
      // These only tell the list that `actions` has changed.
      opened: family(id).map((each) => each.opened?.length),
      listens: line.listens() || connection.isUp(),
      sent_online: entry.sent_online ?? 0,
    };
  }

  return {
    name: "this phone",
    form: keptForm,
    readBarcodes: (photo) => readBarcodes(photo, ""),

    prepare(draft, part, others, { onStage }) {
      const beside = others.map((other) => preparedOf(draft, other) ?? other);
      const photos = draft.parts[part].shots.map(({ photo }) => photo);
      onStage("opening");
      return coder.ask("prepare", { ...requestOf(draft), part, beside }, { photos, onStage });
    },
    async quote(draft) {
      const days = knowsCentre() && (await keptForm()).originals_days;
      if (!days) return code(draft);
      const bundle = bundleOf(draft);
      if (bundle.size > LARGEST_BUNDLE) return { ...(await code(draft)), omission: "too_large" };
      return { ...(await code(draft, await digestOf(bundle))), days };
    },
    async send(draft, quote) {
      // Its SMS may have named originals that have been uploaded since.
      if (outbox.all().some((entry) => entry.draft === draft.key)) return;
      if (quote.days && (await sendWithOriginals(draft, quote))) return originals.noteOmission(null);
      // The SMS must not name originals that can never come.
      const { coded } = quote.days ? await code(draft) : quote;
      await outbox.add(coded, draft.key);
      originals.noteOmission(quote.days ? "full" : (quote.omission ?? null));
    },
    ask: outbox.probe,

    watch(signal, wanted, show) {
      async function refresh() {
        const entries = outbox
          .all()
          .filter((entry) => !entry.shows && !entry.is_test)
          .reverse();
        const caseOf = (entry) => entry.case || entry.id;
        const isFound = ({ id, reference, details }) =>
          [id, reference, ...Object.values(details ?? {})].some((text) => folded(text).includes(folded(wanted.search)));
        const found = new Set(entries.filter(isFound).map(caseOf));
        show(entries.filter((entry) => found.has(caseOf(entry))).map(viewOf));
      }
      changes.addEventListener("change", refresh, { signal });
      refresh();
      return refresh;
    },

    actions({ id, state, trouble, listens, sms, sent_online }) {
      const waiting = family(id).filter((each) => each.unsent.length);
      const canGoByHand = waiting.every((each) => each.transport === "text" || each.source);
      // Only the agent knows whether a reply has come that the phone has not been given.
      const mayProbe = !listens && enrolment.replies && ["sent", "opened"].includes(state);
      return [
        sent_online > 0 && h("p.hint", t("phone.sent_online", { count: sent_online, all: sms.sent })),
        trouble && remedies(trouble, carrier, canGoByHand && (() => line.sendByHand().catch(complain))),
        h(
          "div.row",
          family(id).map((each) => openAgain(enrolment, each)),
          mayProbe &&
            button("small", t("phone.probe"), () => outbox.probe(id).catch(complain), { "data-key": `probe ${id}` }),
        ),
      ];
    },
  };
}
