import { createActor, fromTransition } from 'xstate';
import type { AnyActorScope, AnyEventObject, AnyMachineSnapshot, AnyStateMachine } from 'xstate';
import {
  handlesCancel,
  isOnlyUnhandledLeft,
  regionsThatCancel,
  SHIELDED_TAG,
} from '../../machines/cancel-rules.js';
import type { MachineNodeDefinition } from '../../machines/machine-node.js';
import { transitionIds, type MachineOutline } from '../../machines/outline.js';
import type { Topic } from '../../messaging/topic.js';
import {
  fingerprint,
  type Move,
  type PendingTimer,
  type Situation,
  type Trail,
} from './situation.js';
import { statesOf, variantOf, type Invocation } from './variant.js';

/** How many timers may fire while a later one is awaited, and how many echoes an event may have. */
const MAX_EVENTS_IN_A_MOVE = 20_000;
const MAX_VALUES_OF_A_TOPIC = 8;
const TOOK = 'unros.took';
const ENTERED = 'unros.entered';

type Action = Parameters<AnyActorScope['actionExecutor']>[0];
type Draft = { -readonly [Key in keyof Situation]: Situation[Key] };
interface Sending {
  readonly event: AnyEventObject;
  readonly id?: string;
  readonly delay?: number;
  readonly to?: unknown;
}

const inert = fromTransition((state) => state, undefined);
const ignore = (): void => {};

/**
 * A machine node as a pure function from a situation and a move to the next situation. It runs
 * guards and assignments, but no other action and no actor.
 */
export class Model {
  readonly invocations: Invocation[] = [];
  private readonly machine: AnyStateMachine;
  private readonly subscribed: Set<string>;
  private readonly scope: AnyActorScope;
  /** The first few values that were published on each topic. */
  private readonly values = new Map<string, Set<string>>();
  private actions: Action[] = [];
  /** Events that the machine has sent to itself, by way of a topic or its own mailbox. */
  private echoes: AnyEventObject[] = [];
  private time = 0;

  constructor(node: MachineNodeDefinition, outline: MachineOutline) {
    this.subscribed = new Set(node.subscribes?.map(({ name }) => name));
    this.machine = variantOf(node.machine, outline, (invocation) => {
      this.invocations.push(invocation);
      return { src: inert, systemId: undefined };
    });
    this.markStatesAndTransitions(outline);
    const scope = {
      now: () => this.time,
      random: () => 0.5,
      log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
      publish: ({ name }: Topic, data: unknown) => this.echoes.push({ type: name, data }),
    };
    const clock = { isMachineHost: true, scope, setTimeout: ignore, clearTimeout: ignore };
    const self = createActor(inert, { clock });
    this.scope = {
      ...{ self, id: self.id, sessionId: self.sessionId, system: self.system },
      ...{ logger: ignore, defer: ignore, emit: ignore, stopChild: ignore },
      actionExecutor: (action) => void this.actions.push(action),
    };
  }

  start(input: unknown): Situation {
    this.time = 0;
    const snapshot = this.machine.getInitialSnapshot(this.scope, input) as AnyMachineSnapshot;
    const draft: Draft = {
      ...{ snapshot, phase: 'active', isCancelled: false, regions: [], time: 0 },
      ...{ timers: [], running: [], published: {}, trail: emptyTrail() },
    };
    this.absorb(draft);
    this.settle(draft);
    return draft;
  }

  next(from: Situation, move: Move): Situation {
    const draft: Draft = { ...from, time: from.time + (move.waitMs ?? 0), trail: emptyTrail() };
    if (move.kind === 'timer') return this.awaitTimer(draft, move.timer) ? draft : from;
    if (move.kind === 'cancel') [draft.phase, draft.isCancelled] = ['shielded', true];
    else if (move.kind === 'event') this.send(draft, move.event);
    else if (move.kind === 'message') {
      this.send(draft, { type: move.topic.name, data: move.data });
    } else {
      const { kind, invocation, value } = move;
      const result = { [kind === 'done' ? 'output' : 'error']: value, actorId: invocation.id };
      draft.running = draft.running.filter((other) => other !== invocation);
      this.send(draft, { type: `xstate.${kind}.actor.${invocation.id}`, ...result });
    }
    this.settle(draft);
    return draft;
  }

  /** Lets time pass, and earlier timers fire. False if one of those cancels this one. */
  private awaitTimer(draft: Draft, timer: PendingTimer): boolean {
    while (draft.timers.includes(timer) && draft.trail.fired.length < MAX_EVENTS_IN_A_MOVE) {
      const first = draft.timers[0]!;
      const next = first.at === timer.at ? timer : first;
      draft.timers = draft.timers.filter((other) => other !== next);
      draft.time = next.at;
      draft.trail.fired.push(next);
      this.send(draft, next.event);
      this.settle(draft);
      if (next === timer) return true;
    }
    return false;
  }

  private send(draft: Draft, event: AnyEventObject): void {
    this.time = draft.time;
    try {
      draft.snapshot = this.machine.transition(draft.snapshot, event, this.scope);
    } catch {
      // The run of this path will fail in the same way, and tell how.
      draft.phase = 'ended';
    }
    this.absorb(draft);
  }

  private settle(draft: Draft): void {
    for (let count = 0; draft.phase !== 'ended' && count < MAX_EVENTS_IN_A_MOVE; count++) {
      if (draft.phase === 'shielded' && !draft.snapshot.hasTag(SHIELDED_TAG)) {
        draft.phase = handlesCancel(draft.snapshot) ? 'cancelling' : 'ended';
        draft.regions = regionsThatCancel(draft.snapshot);
        if (draft.phase === 'cancelling') this.send(draft, { type: 'cancel' });
      } else if (
        draft.phase === 'cancelling' &&
        isOnlyUnhandledLeft(draft.regions, draft.snapshot)
      ) {
        draft.phase = 'ended';
      } else if (this.echoes.length > 0) this.send(draft, this.echoes.shift()!);
      else break;
    }
    this.echoes = [];
    if (draft.phase === 'ended') [draft.timers, draft.running] = [[], []];
  }

  /** Takes in what the actions of the last transition would have done. */
  private absorb(draft: Draft): void {
    for (const action of this.actions.splice(0)) {
      const { type, params } = action;
      if (type === TOOK) draft.trail.transitions.push(params as string);
      else if (type === ENTERED) this.entered(draft, params as string);
      else if (type === 'xstate.raise' || type === 'xstate.sendTo') {
        this.sent(draft, params as Sending, type === 'xstate.sendTo');
      } else if (type === 'xstate.cancel') {
        const { sendId } = params as { sendId: string };
        draft.timers = draft.timers.filter(({ id }) => id !== sendId);
      } else if (action.exec && 'topic' in action.exec) this.published(draft, action);
    }
    const { children, status } = draft.snapshot;
    draft.running = draft.running.filter(({ id }) => children[id]);
    if (status !== 'active') draft.phase = 'ended';
  }

  private entered(draft: Draft, state: string): void {
    draft.trail.entered.push(state);
    const started = this.invocations.filter((invocation) => invocation.state === state);
    if (started.length === 0) return;
    const others = draft.running.filter(({ id }) => !started.some((each) => each.id === id));
    draft.running = [...others, ...started];
  }

  private sent(draft: Draft, { event, id, delay, to }: Sending, isByMail: boolean): void {
    if (isByMail && to !== this.scope.self) return;
    if (typeof delay !== 'number') {
      if (isByMail) this.echoes.push(event);
    } else if (delay !== Infinity) {
      const timer = { id, event, delayMs: delay, at: draft.time + delay };
      draft.timers = [...draft.timers, timer].sort((a, b) => a.at - b.at);
    }
  }

  private published(draft: Draft, { exec, info, params }: Action): void {
    const { name } = (exec as unknown as { topic: Topic }).topic;
    let value: unknown;
    try {
      exec!(info, params);
      value = this.echoes.at(-1)!['data'];
      if (!this.subscribed.has(name)) this.echoes.pop();
    } catch {
      // It needs more of the scope than the model has. The run will show if it is at fault.
    }
    draft.published = { ...draft.published, [name]: this.summarise(name, value) };
  }

  /** A value that differs each time, by a stamp say, would make the situations endless. */
  private summarise(topic: string, value: unknown): string {
    const seen = this.values.get(topic) ?? new Set();
    this.values.set(topic, seen);
    const text = fingerprint(value);
    if (seen.size < MAX_VALUES_OF_A_TOPIC) seen.add(text);
    return seen.has(text) ? text : 'another';
  }

  private markStatesAndTransitions(outline: MachineOutline): void {
    for (const [state, id] of statesOf(this.machine, outline)) {
      state.entry.unshift({ type: ENTERED, params: id });
    }
    for (const [transition, id] of transitionIds(this.machine)) {
      transition.actions = [{ type: TOOK, params: id }, ...transition.actions];
    }
  }
}

const emptyTrail = (): Trail => ({ transitions: [], entered: [], fired: [] });
