// For each row of docs/limits.md: where the code holds its figures, as `file#NAME` or
// `file#NAME,NAME`, and then the tests that go just past them, as `file: a part of the title`.
import { CORE_LIMITS } from './limits/core.js';
import { ACTOR_LIMITS } from './limits/actors.js';
import { TOOL_LIMITS } from './limits/tools.js';
import type { Trial } from './rerun.js';

export const LIMITS = Object.entries({ ...CORE_LIMITS, ...ACTOR_LIMITS, ...TOOL_LIMITS }).map(
  ([what, entries]) => ({
    what,
    constants: entries.flatMap((entry) => {
      const [, file, names] = /^(\S+)#(\S+)$/.exec(entry) ?? [];
      return names?.split(',').map((name) => ({ file: `${file}.ts`, name })) ?? [];
    }),
    trials: entries.flatMap((entry): Trial[] => {
      const [, file, title] = /^(\S+): (.+)$/.exec(entry) ?? [];
      return title ? [[file, title]] : [];
    }),
  }),
);
