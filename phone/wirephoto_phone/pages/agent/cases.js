// A sender's transfers, as /v1/transfers lists them, gathered into one case for each customer.

const partsOf = (transfer) => (transfer.parts?.length ? transfer.parts : [transfer.part ?? "front"]);
const byRank = ({ decision: first }, { decision: second }) =>
  (second.stamp ?? 0) - (first.stamp ?? 0) || second.revision - first.revision;

/** The decision that stands, with the parts to retake. `transfers` are newest first. */
function standing(transfers) {
  const [bearer] = transfers.filter(({ decision }) => decision).sort(byRank);
  if (bearer?.decision.outcome !== "retake") return bearer?.decision ?? null;
  const named = bearer.decision.parts ?? [];
  const sent = partsOf(bearer);
  const later = transfers
    .slice(0, transfers.indexOf(bearer))
    .filter(({ decision }) => !decision)
    .flatMap(partsOf);
  if (named.length) {
    const required = named.filter((part) => !later.includes(part));
    return required.length ? { ...bearer.decision, asked: { required, optional: [] } } : null;
  }
  if (sent.some((part) => later.includes(part))) return null;
  // The reviewer did not say which, so any of them will do.
  const asked = sent.length > 1 ? { required: [], optional: sent } : { required: sent, optional: [] };
  return { ...bearer.decision, asked };
}

function caseOf([id, transfers]) {
  const first = transfers.at(-1);
  const details = Object.assign({}, ...transfers.toReversed().map((transfer) => transfer.details));
  const reference = transfers.find((transfer) => transfer.reference)?.reference ?? "";
  const decision = standing(transfers);
  // The newest speaks for the case, beside any older one that has not got through yet.
  const underWay = transfers.filter(
    (transfer, place) => !transfer.decision && (place === 0 || transfer.state !== "received" || transfer.by_hand),
  );
  const needsAgent = (transfer) =>
    transfer.by_hand || transfer.gateway_down || (transfer.trouble ?? "paced") !== "paced";
  return {
    id,
    reference,
    title: reference || details.msisdn || id.slice(0, 8),
    created_at: first.created_at,
    parts: [...new Set(transfers.flatMap(partsOf))],
    retakes: Math.max(transfers.length - 1, ...transfers.map(({ retake }) => retake ?? 0)),
    decision,
    underWay: decision ? [] : underWay.map((transfer) => ({ ...transfer, parts: partsOf(transfer) })),
    stale: transfers[0].stale ?? [],
    isDue: decision ? decision.outcome === "retake" : underWay.some(needsAgent),
  };
}

/** Those that wait for the agent come first, and otherwise the newest, as the transfers do. */
export function casesOf(transfers) {
  const groups = new Map();
  for (const transfer of transfers) {
    const id = transfer.case || transfer.id;
    groups.set(id, [...(groups.get(id) ?? []), transfer]);
  }
  return [...groups].map(caseOf).sort((first, second) => second.isDue - first.isDue);
}
