import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../soak/limits.js';
import { projectRoot } from '../support/processes.js';

const read = (file) => readFileSync(join(projectRoot, file), 'utf8');
const rows = read('docs/limits.md')
  .split('\n## ')[0]
  .split('\n')
  .filter((line) => line.startsWith('|'))
  .slice(2)
  .map((line) => line.split('|').map((cell) => cell.trim()))
  .map(([, , what, limit]) => ({ what, limit }));
const limitOf = (what) => rows.find((row) => row.what === what).limit;

const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, MB: 2 ** 20, s: 1000 };
const figuresIn = (text) =>
  [...text.matchAll(/(\d[\d,.]*)(?: (\w+))?/g)].map(
    ([, figure, unit]) => parseFloat(figure.replaceAll(',', '')) * (UNITS[unit] ?? 1),
  );

function valueOf({ file, name }) {
  const [, product] = new RegExp(`\\b${name}(?: =|:) (\\d[\\d_ *]*)`).exec(read(file)) ?? [];
  return new Function(`return ${product}`)() * (name.endsWith('_SECONDS') ? 1000 : 1);
}

describe('the table of limits', () => {
  it('has the rows that test/soak/limits/ lists, and no page has another table', () => {
    expect(rows.map(({ what }) => what).sort()).toEqual(LIMITS.map(({ what }) => what).sort());
    const pages = readdirSync(join(projectRoot, 'docs')).filter((name) => name.endsWith('.md'));
    expect(pages.filter((page) => /\| Past it +\|/.test(read(`docs/${page}`)))).toEqual([
      'limits.md',
    ]);
  });

  it("gives the code's own figures", () => {
    const wrong = LIMITS.flatMap(({ what, constants }) =>
      constants.filter((constant) => !figuresIn(limitOf(what)).includes(valueOf(constant))),
    );
    expect(wrong).toEqual([]);
  });

  it('has a test for each limit that is more than a timeout', () => {
    const untried = LIMITS.filter(({ trials }) => trials.length === 0).map(({ what }) => what);
    expect(untried.filter((what) => !/^\d+ s$/.test(limitOf(what)))).toEqual([]);
    const trials = LIMITS.flatMap(({ trials }) => trials);
    const isLost = ([file, title]) => !read(`test/${file}.test.ts`).includes(title);
    expect(trials.filter(isLost)).toEqual([]);
  });
});
