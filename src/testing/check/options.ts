import type { AnyActorLogic, AnyEventObject, AnyStateMachine } from 'xstate';
import type { ContextFrom, SnapshotFrom } from 'xstate';
import type { Topic } from '../../messaging/topic.js';
import type { Settings } from '../../settings/settings.js';
import type { History, Run } from '../run.js';
import type { Condition } from '../verdict.js';

/** What an invoked actor may do. Its real work runs, but the check decides how and when it ends. */
export interface ActorBehaviour {
  /** What it may finish with: `[undefined]` by default. With `[]` it never finishes. */
  readonly outputs?: readonly unknown[];
  /** What it may fail with: one `Error` by default. With `[]` it never fails. */
  readonly errors?: readonly unknown[];
  /** With `false`, a node that is stopping may count on it to finish. */
  readonly mayHang?: boolean;
  /** Runs in the place of its real work, which needs hardware, say. */
  readonly replace?: AnyActorLogic;
}

export interface NodeCheckOptions<M extends AnyStateMachine = AnyStateMachine> {
  /** Each may arrive at any moment, any number of times. */
  readonly messages?: readonly (readonly [Topic, unknown])[];
  /** The same for events that come from the machine's actors, such as a goal's feedback. */
  readonly events?: readonly AnyEventObject[];
  /** By the name that the chart shows: the `src`, or else the `id`. */
  readonly actors?: Readonly<Record<string, ActorBehaviour>>;
  /** Must hold when each run has ended. It fails by throwing or by returning `false`. */
  readonly atEnd?: Condition<[Run]>;
  /** Must hold after every step. */
  readonly invariant?: Condition<[History, SnapshotFrom<M>]>;
  /** The part of the context that tells two situations apart: all of it by default. */
  readonly distinguish?: (context: ContextFrom<M>) => unknown;
  /** Makes a dead end, or a state that is never reached, a failure. */
  readonly strict?: boolean;
  /** Past this many situations the check is incomplete: 10,000 by default. */
  readonly maxSituations?: number;
  /** It is incomplete too if a situation is more steps away than this: 1,000 by default. */
  readonly maxDepth?: number;
  /** The deadline, for a node that has none of its own: 30 s by default. */
  readonly stopTimeoutMs?: number;
  readonly seed?: number;
  /** For a node that reads settings: what `defineSettings` returned. */
  readonly settings?: Settings;
  /** Overrides for them, each `key=value`. */
  readonly set?: readonly string[];
}
