// Errors in the agent's language, wherever they come from.

import { knows, language, t } from "../shared/words.js";

/** An error that has its words under `agent.error.${code}`. */
export class Problem extends Error {
  constructor(code, detail = "") {
    super(detail);
    this.code = code;
  }
}

export function explain(error) {
  const code = error.name === "QuotaExceededError" ? "storage_full" : error.code;
  if (knows(`agent.error.${code}`)) return t(`agent.error.${code}`);
  if (knows(`error.${code}`)) return t(`error.${code}`);
  // The codec and the server give their details in English alone.
  return language === "en" && error.message ? error.message : t("agent.error.other");
}
