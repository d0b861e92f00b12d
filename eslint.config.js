import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import reactHooks from "eslint-plugin-react-hooks";
import globals from "globals";
import ts from "typescript-eslint";
import imports from "./scripts/lint-imports.js";

const pure = ["fair", "json", "api", "params", "output", "task", "runbook"];
const io = ["fs", "fs/*", "net", "http", "https", "http2", "child_process"].map((name) => `node:${name}`);

export default defineConfig(
  { ignores: ["dist/", ".cluster/", ".cache/"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true, argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["{operator,scripts,test/harness,test/bench,test/soak,test/fuzz}/**/*.{ts,tsx}"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      complexity: ["error", 20],
      "max-depth": ["error", 4],
      "max-lines": ["error", 400],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true, argsIgnorePattern: "^_" }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    files: ["test/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "MemberExpression[property.name='for'] > MemberExpression.object Identifier[name='describe']",
          message: "Vitest drops a flag before `.for`. Pass it after the name, as in `{ concurrent: true }`.",
        },
      ],
    },
  },
  {
    files: ["operator/ui/**/*.{ts,tsx}"],
    plugins: { "react-hooks": reactHooks },
    languageOptions: { globals: globals.browser },
    rules: { "react-hooks/rules-of-hooks": "error", "react-hooks/exhaustive-deps": "error" },
  },
  {
    files: ["operator/**/*.{ts,tsx}"],
    plugins: { airstrip: { rules: { imports } } },
    rules: {
      "airstrip/imports": "error",
      "no-restricted-syntax": [
        "error",
        {
          selector: "ImportDeclaration[source.value='zod'] > ImportSpecifier[imported.name='z']",
          message: "Write `import * as z`, or the bundles get all of zod's locales.",
        },
      ],
    },
  },
  {
    files: [`operator/{${pure.join()}}/**`],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ group: io, message: "This folder is pure; do I/O in a later one." }] },
      ],
    },
  },
);
