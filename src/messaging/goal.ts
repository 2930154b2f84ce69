import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkName } from '../runtime/arguments.js';
import type { ChartActor } from '../runtime/chart.js';
import type { Outcome } from '../runtime/handle.js';
import type { Scope } from '../runtime/scope.js';
import { checkSchemaOption } from './schema.js';
import type { Message } from './topic.js';

/** Long work that one node asks of another, with feedback on the way and one outcome. */
export interface Goal<Request = unknown, Feedback = unknown, Result = unknown> {
  readonly kind: 'goal';
  readonly name: string;
  /** Checks requests that come from outside the process. */
  readonly schema?: StandardSchemaV1<unknown, Request>;
  /** Never set: it carries the types. */
  readonly types?: {
    readonly request: Request;
    readonly feedback: Feedback;
    readonly result: Result;
  };
}

export type GoalHandler<Request, Feedback, Result> = (
  request: Message<Request>,
  scope: Scope,
  feedback: (value: Feedback | Message<Feedback>) => void,
) => Result | Message<Result> | PromiseLike<Result | Message<Result>>;

export interface GoalServerOptions {
  /** What a second goal does while one runs; `reject` by default. Goals never overlap. */
  readonly whenBusy?: 'reject' | 'queue' | 'replace';
  /** It stands in for a server elsewhere: it takes requests at once, and its errors keep their code. */
  readonly relay?: boolean;
}

export interface PursueOptions<Feedback> {
  readonly onFeedback?: (feedback: Message<Feedback>) => void;
  /** Fails it with the code `TIMEOUT` after this long. By default it has no limit. */
  readonly timeoutMs?: number;
}

export interface GoalHandle<Result> {
  /** `cancelled` only if the client cancelled it; one that is rejected or replaced has `failed`. */
  readonly done: Promise<Outcome<Message<Result>>>;
  /** The same as a plain promise, which rejects unless the goal succeeded. */
  readonly result: Promise<Message<Result>>;
  readonly actor: ChartActor<
    'pending' | 'executing' | 'cancelling' | 'succeeded' | 'failed' | 'rejected' | 'cancelled'
  >;
  /** Resolves once the server's handler has cleaned up. */
  cancel(): Promise<Outcome<Message<Result>>>;
}

export function defineGoal<Request = void, Feedback = never, Result = void>(
  name: string,
  options: Pick<Goal<Request>, 'schema'> = {},
): Goal<Request, Feedback, Result> {
  checkName("A goal's name", name);
  checkSchemaOption(name, options.schema);
  return Object.freeze({ ...options, kind: 'goal', name });
}
