// A screen's frame, and tables that fetch their own pages and stay up to date.

import { api, poll, query } from "../shared/api.js";
import { button, h, live, toast } from "../shared/dom.js";
import { askInDialog, problemBox } from "../shared/forms.js";
import { moment, t } from "../shared/words.js";

export function screen(name, actions, ...content) {
  const title = t(`nav.${name}`);
  const heading = h("div", h("h1", { "data-title": title }, title), h("p.muted", t(`${name}.text`)));
  return h("main.screen.stack", h("div.row.apart", heading, h("div.row", actions)), content);
}

/** `columns` maps the key of each heading to a function that draws its cell. */
export function table(columns, items) {
  const names = Object.keys(columns);
  const heading = (name) =>
    h("th", { scope: "col" }, h(name === "actions" ? "span.unseen" : "span", t(name)));
  const cell = (item) => (name) =>
    h(name === "actions" ? "td.buttons" : "td", { "data-label": t(name) }, h("div", columns[name](item)));
  return h(
    "table",
    h("thead", h("tr", names.map(heading))),
    h(
      "tbody",
      items.map((item) => h("tr", names.map(cell(item)))),
    ),
  );
}

/** `restart` goes back to the first page, for when `filter()` has changed. `above` draws a page's own heading. */
export function liveTable(signal, { path, filter = () => ({}), columns, nothing, above, every = 5000 }) {
  const problem = problemBox();
  const body = h("div.panel.sheet", h("p.empty", t("loading")));
  let trail = [];
  let asked = 0;

  const turn = (pages) => () => {
    trail = pages;
    refresh().then(() => body.scrollIntoView({ block: "nearest" }));
  };
  const pager = (next) =>
    h(
      "div.actions.pager",
      button("small", t("previous"), turn(trail.slice(0, -1)), {
        disabled: !trail.length,
        "data-key": "previous",
      }),
      button("small", t("next"), turn([...trail, next]), { disabled: !next, "data-key": "next" }),
    );
  const draw = live(body, ({ items, next, wanted }) => [
    items.length > 0 && above?.(items, wanted),
    items.length ? table(columns, items) : nothing(),
    (next || trail.length > 0) && pager(next),
  ]);

  async function refresh() {
    const mine = ++asked;
    try {
      const wanted = filter();
      const page = await api("GET", path + query({ ...wanted, after: trail.at(-1) }), { signal });
      if (mine !== asked) return;
      // The minute is there so that times left are drawn again as they run down.
      draw({ ...page, wanted, trail, minute: Math.floor(Date.now() / 60000) });
      problem.show(null);
    } catch (error) {
      problem.show(error);
    }
  }

  poll(signal, every, refresh);
  const restart = () => {
    trail = [];
    return refresh();
  };
  return { element: h("div.stack", problem.element, body), refresh, restart };
}

export const when = (iso) => (iso ? h("time", { datetime: iso }, moment(iso)) : h("span.muted", t("never")));

/** A row's button that calls the API, after asking if there is a `question`, and then refreshes its table. */
export function rowAction(label, method, path, refresh, { body, question } = {}) {
  const submit = () => api(method, path, { body }).then(refresh);
  const act = question
    ? () => askInDialog({ title: label, content: h("p", question), action: label, danger: true, submit })
    : () =>
        submit().then(
          () => toast(t("done")),
          (error) => toast(error.message),
        );
  return button("small", label, act, { "data-key": `${method} ${path}` });
}
