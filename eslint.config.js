import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const source = ['statecharts/**', 'src/**', 'actors/**'];
const forbidImports = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const fromTheWorld =
  'Take time, randomness and scheduling from the scope, so that simulation repeats.';

export default defineConfig(
  { ignores: ['dist', 'logs', '**/fixtures/broken/**'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: source.map((folder) => `${folder}/*.{ts,tsx}`),
    rules: {
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },

  // Imports point one way: statecharts <- src <- actors <- src/cli.
  {
    files: ['statecharts/**'],
    rules: forbidImports({
      regex: '^(?!xstate$|\\./)',
      message: 'Statecharts import only xstate.',
    }),
  },
  {
    files: ['src/**'],
    ignores: ['src/cli/**'],
    rules: forbidImports({
      regex: '(^|/)(actors|cli)(/|$)|^unros',
      message: 'Only src/cli may import actors/, and nothing may import src/cli.',
    }),
  },
  {
    files: ['actors/**', 'docs/examples/**'],
    rules: forbidImports({
      regex: '\\.\\./(.*/)?(src|dist|statecharts|actors)/',
      message: 'Use the public entry points, as a user would.',
    }),
  },

  {
    files: ['statecharts/**', 'src/runtime/**', 'src/messaging/**', 'src/machines/**'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask', 'performance'].map(
          (name) => ({ name, message: fromTheWorld }),
        ),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: fromTheWorld },
        { object: 'Math', property: 'random', message: fromTheWorld },
      ],
    },
  },
);
