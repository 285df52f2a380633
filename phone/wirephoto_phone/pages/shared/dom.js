// Builds elements. Strings only ever become text nodes, so nothing that a user typed can turn into markup.

function build(element, classes, attributes, children) {
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

const maker =
  (create) =>
  (selector, ...rest) => {
    const [tag, ...classes] = selector.split(".");
    const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
    return build(create(tag), classes, attributes, rest);
  };

/** h("a.button", { href }, "text", child, [children]). False, null and empty children are left out. */
export const h = maker((tag) => document.createElement(tag));
export const svg = maker((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Refills an element only when its data has changed, and keeps the focus on the same `data-key`. */
export function live(element, draw) {
  let shown, latest;
  let pressed = null;
  // A click is lost if what was pressed is replaced before it is released.
  element.addEventListener("pointerdown", () => {
    pressed?.abort();
    const press = (pressed = new AbortController());
    const release = () => {
      if (press !== pressed) return;
      press.abort();
      pressed = null;
      if (latest !== undefined) refill(latest);
    };
    // A finger's click comes a little after it lifts. Once it has come, the next must not meet the old content.
    for (const [type, delay] of Object.entries({ click: 0, pointerup: 100, pointercancel: 100, contextmenu: 100 })) {
      addEventListener(type, () => setTimeout(release, delay), { signal: press.signal });
    }
  });
  return refill;

  function refill(data) {
    latest = data;
    const now = JSON.stringify(data);
    if (pressed || now === shown) return;
    shown = now;
    const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
    fill(element, draw(data));
    if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus();
  }
}

let ids = 0;
export const newId = () => `id${++ids}`;

export function field(label, control, hint) {
  control.id ||= newId();
  const help = hint && h("p.hint", { id: newId() }, hint);
  if (help) control.setAttribute("aria-describedby", help.id);
  return h("div.field", h("label", { for: control.id }, label), control, help);
}

export function select(attributes, options, chosen) {
  const option = ([value, label]) => h("option", { value, selected: value === chosen }, label);
  return h("select", attributes, options.map(option));
}

export const button = (kind, label, onclick, attributes = {}) =>
  h(`button${kind && "."}${kind}`, { type: "button", onclick, ...attributes }, label);

export const badge = (tone, ...content) => h(`span.badge.${tone}`, content);
export const notice = (tone, ...content) => h(`div.notice.${tone}`, h("div", content));
export const empty = (title, text) => h("div.empty", h("p.title", title), text && h("p", text));

export function meter(done, all, label) {
  return h("progress", { value: done, max: Math.max(all ?? 0, done, 1), "aria-label": label });
}

let toastTimer;
export function toast(text) {
  const element = document.getElementById("toast");
  fill(element, h("p", text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(element), 5000);
}

export function openDialog(title, ...content) {
  const heading = h("h2", { id: newId() }, title);
  const dialog = h(
    "dialog",
    { "aria-labelledby": heading.id, onclose: () => dialog.remove() },
    heading,
    content,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function debounced(milliseconds, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
