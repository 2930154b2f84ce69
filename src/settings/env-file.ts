import { invalidSettings } from './problems.js';

export interface Variable {
  readonly name: string;
  readonly text: string;
  readonly line?: number;
}

const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)\s*=(.*)$/s;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', '"': '"', '\\': '\\' };

function closingQuote(text: string, quote: string): number {
  for (let at = 0; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (text[at] === '\\' && quote === '"') at++;
  }
  return -1;
}

/**
 * Parses `.env`. Node's own parser and dotenv skip a line that they cannot read, which would leave
 * a mistyped limit at its default without a word. An error never quotes the line.
 */
export function parseEnvFile(content: string, file: string): Variable[] {
  const variables: Variable[] = [];
  const lines = content.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    const refusal = (why: string): Error => invalidSettings([`${file}, line ${line}: ${why}.`]);
    const start = lines[index]!.trimStart();
    if (start === '' || start.startsWith('#')) continue;
    const [, name, rest = ''] = ASSIGNMENT.exec(start) ?? [];
    if (name === undefined) throw refusal('expected NAME=value');

    const quote = /^["'`]/.exec(rest.trimStart())?.[0];
    if (!quote) {
      if (/^[“”‘’]/.test(rest.trimStart())) throw refusal(`use straight quotes for ${name}`);
      variables.push({ name, line, text: rest.split(/\s#/, 1)[0]!.trim() });
      continue;
    }
    let quoted = '';
    let last = rest.trimStart().slice(1);
    let end = closingQuote(last, quote);
    for (; end < 0; end = closingQuote(last, quote)) {
      if (++index === lines.length) throw refusal(`the quote of ${name} is never closed`);
      quoted += `${last}\n`;
      last = lines[index]!;
    }
    if (!/^\s*(#|$)/.test(last.slice(end + 1))) throw refusal(`text follows the quote of ${name}`);
    quoted += last.slice(0, end);
    const unescape = (all: string, char: string): string => ESCAPES[char] ?? all;
    variables.push({
      name,
      line,
      text: quote === '"' ? quoted.replace(/\\(.)/g, unescape) : quoted,
    });
  }
  return variables;
}
