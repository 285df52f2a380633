// Calls the REST API as the signed-in browser. Paths are relative, so a proxy may serve us under a prefix.

import { knows, language, t } from "./words.js";

export const session = {};

/** The server's own words are English, so other pages never show them. */
function wording(status, code, detail) {
  if (code === "unavailable" && detail.includes("disk is full")) return t("error.disk_full");
  if (knows(`error.${code}`)) return t(`error.${code}`);
  if (language === "en" && detail) return detail;
  const field = code === "invalid" && detail?.match(/^`(.+?)`/)?.[1];
  if (field) return t("error.invalid_field", { field });
  return t(status >= 400 && status < 500 ? "error.refused" : "error.server", { code: code ?? status });
}

export class Refusal extends Error {
  constructor(status, code, detail) {
    super(wording(status, code, detail));
    Object.assign(this, { status, code, detail });
  }
}

export async function request(method, path, { body, headers, ...options } = {}) {
  const json = body && !(body instanceof FormData);
  let response;
  try {
    response = await fetch(`v1/${path}`, {
      method,
      headers: {
        "X-CSRF-Token": session.csrf_token ?? "",
        ...(json && { "Content-Type": "application/json" }),
        ...headers,
      },
      body: json ? JSON.stringify(body) : body,
      ...options,
    });
  } catch (error) {
    throw error.name === "AbortError" ? error : new Refusal(0, "offline");
  }
  if (response.ok) return response;
  const { code, detail, field, problem } = await response.json().catch(() => ({}));
  if (code === "signed_out") dispatchEvent(new Event("signed-out"));
  if (code === "codes_required") dispatchEvent(new Event("codes-required"));
  throw Object.assign(new Refusal(response.status, code, typeof detail === "string" ? detail : ""), { field, problem });
}

export async function api(method, path, options) {
  const response = await request(method, path, options);
  return response.status === 204 ? null : response.json();
}

export function query(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  return `?${new URLSearchParams(pairs.filter(([, value]) => value))}`;
}

export const may = (scope) => session.scopes.includes(scope);

/** Runs `action` now and then again after each pause, while the page is in view and until `signal` aborts. */
export async function poll(signal, milliseconds, action) {
  await action();
  while (!signal.aborted) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    if (!signal.aborted && !document.hidden) await action();
  }
}
