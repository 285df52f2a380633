// The desk's screens for card designs: #/designs lists them, #/designs/new registers one, #/designs/=NAME edits one.

import { h } from "../shared/dom.js";
import { addWords } from "../shared/words.js";
import { editor } from "./editor.js";
import en from "./en.js";
import fr from "./fr.js";
import { list } from "./list.js";

addWords({ en, fr });
document.head.append(h("link", { rel: "stylesheet", href: new URL("designs.css", import.meta.url) }));

export function designs(signal, argument) {
  if (!argument) return list(signal);
  return editor(signal, argument.startsWith("=") ? decodeURIComponent(argument.slice(1)) : null);
}
