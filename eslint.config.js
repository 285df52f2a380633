// `npm run lint` checks every script but those of release 0.1.0, which are listed here.

import js from "@eslint/js";
import globals from "globals";

const RELEASED = [
  "**/pages/agent/{capture,main,transfers}.js",
  "**/pages/desk/{access,audit,connections,figures,labels,main}.js",
  "**/pages/desk/{queue,secret,shortcuts,tables}.js",
  "**/pages/shared/{api,dom,en,forms,fr,shell,words}.js",
  "tests/gateway/smsc/server.js",
];

export default [
  { ignores: [".venv/", "dist/", "wirephoto-data/", ...RELEASED] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-eval": "error",
      "no-implied-eval": "error",
      // What users typed must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
      "no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
  { files: ["phone/**/worker/*.js"], languageOptions: { globals: globals.worker } },
  { files: ["phone/**/service-worker.js"], languageOptions: { globals: globals.serviceworker } },
];
