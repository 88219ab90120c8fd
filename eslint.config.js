import js from "@eslint/js";
import globals from "globals";

// Written before this check. The list only shrinks: a file leaves it when it is rewritten.
const UNCHECKED = [
  "static/api/browser.js",
  "static/calculator/calculator.js",
  "static/calibration_lab/search.js",
  "static/certificates/verify.js",
  "static/editor/editor.js",
  "static/imports/upload.js",
];

export default [
  { ignores: [".venv/", "build/", ...UNCHECKED] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["static/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
