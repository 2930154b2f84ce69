import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkName } from '../runtime/arguments.js';
import type { Scope } from '../runtime/scope.js';
import { checkSchemaOption } from './schema.js';
import type { Message } from './topic.js';

/** A named request with one reply. Two services with the same name are the same service. */
export interface Service<Request = unknown, Reply = unknown> {
  readonly kind: 'service';
  readonly name: string;
  /** Checks requests that come from outside the process. */
  readonly schema?: StandardSchemaV1<unknown, Request>;
  /** Never set: it carries the types. */
  readonly types?: { readonly request: Request; readonly reply: Reply };
}

export type ServiceHandler<Request, Reply> = (
  request: Message<Request>,
  scope: Scope,
) => Reply | Message<Reply> | PromiseLike<Reply | Message<Reply>>;

export interface ServiceServerOptions {
  /** How many calls are handled at once: 1 by default. The others wait their turn. */
  readonly concurrency?: number;
  /** It stands in for a server elsewhere: it takes calls at once, and its errors keep their code. */
  readonly relay?: boolean;
}

export interface CallOptions {
  /** Rejects with the code `TIMEOUT` after this long: 5 s by default. */
  readonly timeoutMs?: number;
}

export function defineService<Request = void, Reply = void>(
  name: string,
  options: Pick<Service<Request, Reply>, 'schema'> = {},
): Service<Request, Reply> {
  checkName("A service's name", name);
  checkSchemaOption(name, options.schema);
  return Object.freeze({ ...options, kind: 'service', name });
}
