import js from "@eslint/js";
import globals from "globals";

const message = "Build elements with lib/dom.js, so that text stays text.";

export default [
  { ignores: ["target/", "data/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-eval": "error", "no-var": "error", "prefer-const": "error" } },
  {
    files: ["web/**"],
    languageOptions: { globals: { ...globals.browser, ...globals.serviceworker } },
    rules: {
      // The forms that src/pages/joining.rs reads.
      "no-restricted-syntax": [
        "error",
        "ImportDefaultSpecifier",
        "ExportDefaultDeclaration",
        "ExportAllDeclaration",
        "ExportSpecifier",
        "ExportNamedDeclaration > VariableDeclaration:matches([kind!='const'], [declarations.length>1])",
      ],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message })),
      ],
    },
  },
  // Tests run in Node, and hand functions to the page.
  { ignores: ["web/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
