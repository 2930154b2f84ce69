import { UnrosError } from 'unros';
import { expect, it } from 'vitest';

it("an error's line is cut in the middle past 2,000 characters", () => {
  const messageOf = (length) => new UnrosError('A', `${'cause'.padEnd(length - 6)}remedy`).message;
  expect(messageOf(2000)).toMatch(/^cause {1989}remedy$/);
  expect(messageOf(2001)).toMatch(/^cause {995}… {993}remedy$/);
});
