// How SMS are framed on this phone.

const DATA_FAILS = "data SMS fail";

export const setDataFails = (fails) => localStorage.setItem(DATA_FAILS, fails ? "yes" : "no");

/** Frames that leave room for a keyword fit the shorter segments of a long message, one to each. */
export const asText = (enrolment, { byHand }) => ({
  transport: "text",
  keyword: enrolment.keyword || (byHand ? "W" : ""),
});

/** `host` is the bridge's abilities, or null. */
export function framing(enrolment, host) {
  // A reply in a data SMS cannot be pasted.
  const hearsData = (host?.receive && !host.deaf) || !enrolment.replies;
  const usesData =
    enrolment.transport === "android" && host?.data && hearsData && localStorage.getItem(DATA_FAILS) !== "yes";
  return usesData ? { transport: "android", keyword: "" } : asText(enrolment, { byHand: !host });
}
