import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** What each part may import of the others. Imports point down this table only. */
const layers = {
  cli: ['index.ts', 'console', 'gateway', 'coordinator', 'tx-integration', 'registry', 'rpc-core'],
  'index.ts': ['registry', 'rpc-core'],
  console: ['coordinator', 'tx-integration', 'rpc-core'],
  gateway: ['rpc-core'],
  coordinator: ['tx-integration/wire', 'tx-integration/sql', 'rpc-core'],
  'tx-integration': ['rpc-core'],
  registry: ['rpc-core'],
  'rpc-core': [],
};

const zones = Object.entries(layers).map(([layer, allowed]) => ({
  target: `./${layer}`,
  from: '.',
  except: [layer, ...allowed, 'node_modules'].map((path) => `./${path}`),
  message: `${layer} may import ${allowed.join(', ') || 'nothing of ours'}.`,
}));

const forbid = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  {
    files: ['**/*.ts'],
    ignores: ['test/**', 'bench/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] }, symlinks: false })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones, basePath: import.meta.dirname }],
      ...forbid('^tandem-rpc', 'Inside the package, import by relative path.'),
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      // A method of an asynchronous seam is `async` so that what it throws becomes a rejection.
      '@typescript-eslint/require-await': 'off',
      eqeqeq: ['error', 'always', { null: 'ignore' }],
    },
  },
  {
    files: ['demo-*/**/*.ts', 'examples/*.ts'],
    rules: forbid('^\\.\\./(?!demo-)', 'The demo uses the public entries, by package name, as a user would.'),
  },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts'],
    extends: [tseslint.configs.recommended],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['**/*.{js,cjs,mjs}'], rules: { 'no-undef': 'off' } },
);
