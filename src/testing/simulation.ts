import { matchesState, type StateValue } from 'xstate';
import type { Message, Topic } from '../messaging/topic.js';
import type { AppView } from '../runtime/app-view.js';
import { checkDuration, checkFunction } from '../runtime/arguments.js';
import type { Registration } from '../runtime/cancel-callbacks.js';
import { UnrosError } from '../runtime/errors.js';
import { childIdentity, type Identity } from '../runtime/identity.js';
import type { Member } from '../runtime/member.js';
import type { Engine } from './engine.js';
import { Faults } from './faults.js';
import { LiveHistory } from './history.js';
import type { History } from './run.js';
import { noSuchNode } from './trace.js';

/** A simulation under way. The app moves only while one of the first four methods is awaited. */
export interface Simulation extends History {
  /** Runs all that is due within `ms`, or until the app ends. With 0, all that is due now. */
  advance(ms: number): Promise<void>;
  /** Runs until `condition` holds after a step. Rejects if the app ends first. */
  until(condition: () => unknown): Promise<void>;
  /** Runs until a node's machine, or else its lifecycle, is in a state such as `digging.lowering`. */
  untilState(path: string, state: StateValue): Promise<void>;
  untilEnd(): Promise<void>;

  publish<T>(topic: Topic<T>, value: NoInfer<T | Message<T>>): void;
  /** The first press stops the app gracefully, and the second forces it. */
  pressCtrlC(): void;
  /** Fails a node as if it had thrown. One with a restart policy restarts. */
  fail(path: string, error?: unknown): void;
  /** Loses a topic's messages, or those that pass `test`, until the result is cancelled. */
  drop<T>(topic: Topic<T>, test?: (message: Message<T>) => boolean): Registration;
  /** Holds each of a topic's messages back for `ms`, in order, until the result is cancelled. */
  delay(topic: Topic, ms: number): Registration;

  /** The app's nodes and topics, as its own nodes see them. */
  readonly app: AppView;
  readonly hasEnded: boolean;
}

/** The id of the publisher of a script's messages. */
export const SCRIPT_ID = 'script';

const never = (): boolean => false;

export class LiveSimulation extends LiveHistory implements Simulation {
  readonly #engine: Engine;
  readonly #faults: Faults;
  readonly #publisher: Identity;
  #running: Promise<void> | undefined;
  #filterErrors: unknown[] = [];

  constructor(engine: Engine) {
    super(engine);
    this.#engine = engine;
    this.#faults = new Faults(engine.runtime, (error) => this.#filterErrors.push(error));
    this.#publisher = childIdentity(engine.runtime.root.identity, SCRIPT_ID, 'script', {});
  }

  get app(): AppView {
    return this.#engine.runtime.view;
  }

  get hasEnded(): boolean {
    return this.#engine.exit !== undefined;
  }

  async advance(ms: number): Promise<void> {
    checkDuration('The time to advance', ms);
    await this.#run(never, this.time + ms, `${ms} ms to pass`);
  }

  async until(condition: () => unknown): Promise<void> {
    checkFunction('A condition', condition);
    await this.#reach(() => {
      const result = condition();
      if (!(result instanceof Promise)) return Boolean(result);
      throw new UnrosError('INVALID_ARGUMENT', 'A condition must not be async.');
    }, String(condition));
  }

  async untilState(path: string, state: StateValue): Promise<void> {
    const { trace } = this.#engine;
    const { states, lifecycle } = trace.nodes.get(path) ?? {};
    let isReached = [states, lifecycle].some((kept) => {
      return kept?.last !== undefined && matchesState(state, kept.last.value);
    });
    trace.onState = (changed, value) => {
      isReached ||= changed === path && matchesState(state, value);
    };
    try {
      await this.#reach(() => isReached, `${path} to be in ${JSON.stringify(state)}`);
    } catch (error) {
      // A misspelt path is the likelier cause.
      trace.find(path);
      throw error;
    } finally {
      trace.onState = undefined;
    }
  }

  untilEnd(): Promise<void> {
    return this.#run(never, Infinity, 'the app to end');
  }

  publish<T>(topic: Topic<T>, value: unknown): void {
    const { bus } = this.#engine.runtime;
    const channel = bus.channel(topic, this.#publisher.path);
    const envelope = bus.seal(topic.name, value, this.#publisher);
    this.#engine.act(() => this.#faults.send(channel, envelope));
  }

  pressCtrlC(): void {
    this.#engine.act(() => this.#engine.runtime.shutdown.signal('SIGINT'));
  }

  fail(path: string, error: unknown = new Error('The simulation made it fail')): void {
    const all = [...this.#engine.runtime.root.descendants()].filter(({ kind }) => kind !== 'inner');
    const found = all.filter((member) => member.path === path);
    const paths = all.map((member) => member.path);
    if (found.length === 0) throw noSuchNode(path, paths);
    for (const member of found) this.#engine.act(() => failRun(member, error));
  }

  drop<T>(topic: Topic<T>, test: (message: Message<T>) => boolean = () => true): Registration {
    checkFunction('The test', test);
    return this.#faults.add({ topic: this.nameOf(topic), drops: test });
  }

  delay(topic: Topic, ms: number): Registration {
    checkDuration('The delay', ms);
    return this.#faults.add({ topic: this.nameOf(topic), delayMs: ms });
  }

  /** Throws if the script has left a step unawaited, once that step is over. */
  async checkIdle(): Promise<void> {
    if (!this.#running) return;
    await this.#running.catch(() => {});
    throw new UnrosError('STEP_NOT_AWAITED', 'A step of the script was not awaited. Await each.');
  }

  async #reach(isDone: () => boolean, awaited: string): Promise<void> {
    let isReached = false;
    await this.#run(() => (isReached = isDone()), Infinity, awaited);
    if (isReached || isDone()) return;
    const { exit, trace, runtime } = this.#engine;
    const failure = trace.firstError ? `\n${trace.firstError}` : '';
    const message = `it ended with code ${exit!.code} at ${this.time} ms (seed ${this.seed}), while waiting for ${awaited}.${failure}`;
    throw new UnrosError('ENDED_EARLY', message, { path: runtime.root.path });
  }

  async #run(isDone: () => boolean, limit: number, awaited: string): Promise<void> {
    if (this.#running) await this.checkIdle();
    try {
      await (this.#running = this.#engine.runUntil(isDone, limit, awaited));
    } finally {
      this.#running = undefined;
    }
    if (this.#filterErrors.length > 0) throw this.#filterErrors.splice(0)[0];
  }
}

/** A supervised node outlives each run of its function, and it is the run that fails. */
function failRun(member: Member, error: unknown): void {
  const run = [...(member.children ?? [])].find(
    ({ kind, options }) => kind === 'inner' && options.onFailure === 'continue',
  );
  (run ?? member).fail(error);
}
