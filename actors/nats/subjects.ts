import { createHash } from 'node:crypto';

/** Well inside the broker's limit of 4,096 bytes on a protocol line. */
const maxNameBytes = 512;
const emptyToken = '%';

export const anyNamespace = Symbol('any namespace');
export type Kind = 'topic' | 'service' | 'goal' | 'control';

/** Where a bridge that listens to every namespace says hello. Every bridge listens here. */
export const fleetHelloSubject = 'unros.hello';

export const helloSubject = (namespace: string | typeof anyNamespace): string =>
  `${root(namespace)}.hello`;

/** `drive/speed` in `rover-1` is `unros.rover-1.topic.drive.speed`. No two names share a subject. */
export function subjectOf(
  namespace: string | typeof anyNamespace,
  kind: Kind,
  name: string,
): string {
  const tokens = name.split('/').map(escapeToken).join('.');
  if (tokens.length <= maxNameBytes) return `${root(namespace)}.${kind}.${tokens}`;
  return `${root(namespace)}.${kind}.%sha256-${createHash('sha256').update(tokens).digest('hex')}`;
}

/** Undefined when another client used a token that no namespace maps to. */
export function namespaceOf(subject: string): string | undefined {
  const token = subject.split('.', 2)[1] ?? '';
  try {
    const namespace = decodeURIComponent(token);
    return isNamespace(namespace) && escapeToken(namespace) === token ? namespace : undefined;
  } catch {
    return undefined;
  }
}

export const isNamespace = (value: unknown): value is string =>
  typeof value === 'string' && /^[^\p{Cc}\p{Cs}]{1,64}$/u.test(value);

const root = (namespace: string | typeof anyNamespace): string =>
  `unros.${namespace === anyNamespace ? '*' : escapeToken(namespace)}`;

const escapeToken = (text: string): string =>
  text.replace(/[^\w-]/gu, escapeCharacter) || emptyToken;

function escapeCharacter(character: string): string {
  // Half a surrogate pair has no UTF-8 form of its own.
  if (/\p{Cs}/u.test(character)) return `%u${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}
