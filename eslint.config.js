import js from "@eslint/js";
import globals from "globals";

const message = "Users' text must stay text. Use textContent, or element() from base/dom.js.";
const MARKUP = [
  "innerHTML",
  "outerHTML",
  "insertAdjacentHTML",
  "setHTML",
  "setHTMLUnsafe",
  "parseHTMLUnsafe",
  "createContextualFragment",
  "parseFromString",
  "srcdoc",
];

export default [
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2023, globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["write", "writeln"].map((property) => ({ object: "document", property, message })),
      ],
      // By name anywhere, so that Object.assign and setAttribute cannot slip past.
      "no-restricted-syntax": [
        "error",
        ...MARKUP.map((name) => ({
          selector: `Identifier[name="${name}"], Literal[value="${name}"]`,
          message,
        })),
      ],
    },
  },
];
