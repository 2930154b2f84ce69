import {
  createMachine,
  enqueueActions,
  StateMachine,
  type Actor,
  type AnyActorLogic,
  type AnyActorRef,
  type AnyActorScope,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type AnyStateNode,
} from 'xstate';
import { UnrosError } from '../runtime/errors.js';
import { trackExits, type Debts } from './exit-tracking.js';
import { hostOf, type MachineHost } from './host.js';

const STOP = 'xstate.stop';
/** Makes a machine run the exit actions that it still owes. */
const EXIT = 'unros.exit';

const hasExits = (state: AnyStateNode): boolean =>
  state.exit.length > 0 || Object.values(state.states).some(hasExits);

/** One running machine. */
class Run implements Debts {
  readonly exits = new Map<number, readonly unknown[]>();
  context = {};
  hasExited = false;
  isInTransition = false;
  /** Effects that XState puts off until after the transition. One that fails never has them. */
  effects: (() => void)[] = [];
  readonly scope: AnyActorScope;
  readonly host: MachineHost;
  readonly isRoot: boolean;
  private invoker: MachineHost['invoker'];
  private hasWarnedOfInline = false;

  constructor(
    readonly real: AnyActorScope,
    private readonly exiter: AnyStateMachine,
  ) {
    this.host = hostOf(real.self);
    this.isRoot = !this.host.actor;
    this.host.actor ??= real.self;
    this.scope = { ...real, defer: (effect) => this.effects.push(effect) };
    this.host.exiters.set(real.self, () => this.exitForParent());
  }

  runEffects(): void {
    const outer = this.host.invoker;
    // A machine's first effects run inside those of the machine that invoked it.
    this.invoker ??= { actor: this.real.self, path: `${outer?.path ?? ''}/${this.real.id}` };
    this.host.invoker = this.invoker;
    try {
      while (this.effects.length > 0) for (const effect of this.effects.splice(0)) effect();
    } finally {
      this.host.invoker = outer;
    }
  }

  /** Runs what it owes, innermost first. An action that throws does not stop the others. */
  exit({ children }: AnyMachineSnapshot): void {
    this.hasExited = true;
    const owed = [...this.exits].sort(([a], [b]) => b - a).flatMap(([, actions]) => actions);
    this.exits.clear();
    for (const action of owed) {
      this.host.task.attempt(() => {
        const snapshot = {
          ...this.exiter.resolveState({ value: {}, context: this.context }),
          children,
        };
        this.context = this.exiter.transition(snapshot, { type: EXIT, action }, this.scope).context;
        this.runEffects();
      });
    }
  }

  /** Not by an event, if it can be helped: a child that has just told its parent is still busy. */
  private exitForParent(): void {
    const { self } = this.real;
    if (this.isInTransition) return self.send({ type: EXIT });
    const snapshot = self.getSnapshot() as AnyMachineSnapshot;
    this.context = snapshot.context;
    this.exit(snapshot);
  }

  /** XState makes the actor of a machine that is spawned inline before we could wrap its logic. */
  warnOfInlineMachines({ children }: AnyMachineSnapshot): void {
    for (const child of Object.values(children)) {
      const logic = (child as Actor<AnyActorLogic> | undefined)?.logic;
      if (this.hasWarnedOfInline || !(logic instanceof StateMachine && hasExits(logic.root)))
        continue;
      this.hasWarnedOfInline = true;
      this.host.task.log.warn(
        `The exit actions of the spawned machine "${logic.id}" will not run when it is stopped. ` +
          'Name it in setup({ actors }), and spawn it by that name.',
      );
    }
  }

  /** XState leaves the children of a machine that has thrown running. */
  crash(snapshot: AnyMachineSnapshot): void {
    this.effects = [];
    this.exit(snapshot);
    for (const child of Object.values(snapshot.children)) this.real.stopChild(child as AnyActorRef);
  }

  explain(error: unknown, snapshot: AnyMachineSnapshot | undefined, event: string): unknown {
    if (!(error instanceof Error && error.message.startsWith('Infinite loop detected')))
      return error;
    const where = snapshot ? `on "${event}" in ${JSON.stringify(snapshot.value)}` : 'at its start';
    const message = `its machine never settles ${where}: "always" transitions or raised events form a cycle. Put a guard or a delay on one.`;
    return new UnrosError('EVENTLESS_CYCLE', message, { path: this.host.task.path, cause: error });
  }
}

/**
 * A machine's logic, changed so that however it stops or fails, its exit actions run once and
 * nothing that it started keeps running. The same holds for the machines that it invokes.
 * This module alone touches XState's actor logic, which version 6 changes.
 */
export function safeLogic(original: AnyStateMachine): AnyActorLogic {
  const runs = new WeakMap<AnyActorRef, Run>();
  const machine = trackExits(original, (self) => runs.get(self)!, safeLogic);
  const runOne = enqueueActions(({ event, enqueue }) => enqueue((event as AnyEventObject).action));
  const exiter = createMachine(
    { on: { [EXIT]: { actions: runOne } } },
    machine.implementations as never,
  );

  const commit = (run: Run, next: AnyMachineSnapshot): AnyMachineSnapshot => {
    if (run.effects.length === 0) return next;
    run.real.defer(() => {
      try {
        run.runEffects();
      } catch (error) {
        run.crash(next);
        throw error;
      }
    });
    return next;
  };

  return {
    getPersistedSnapshot: machine.getPersistedSnapshot,

    getInitialSnapshot(real, input) {
      const run = new Run(real, exiter);
      runs.set(real.self, run);
      const actionExecutor: AnyActorScope['actionExecutor'] = (action) => {
        run.effects.push(() => real.actionExecutor(action));
      };
      try {
        const first = machine.getInitialSnapshot({ ...run.scope, actionExecutor }, input);
        if (first.status === 'error') throw first.error;
        run.warnOfInlineMachines(first);
        return commit(run, first);
      } catch (error) {
        throw run.explain(error, undefined, '');
      }
    },

    transition(snapshot: AnyMachineSnapshot, event: AnyEventObject, real) {
      const run = runs.get(real.self)!;
      run.context = snapshot.context;
      if (event.type === STOP || event.type === EXIT) run.exit(snapshot);
      if (run.hasExited && event.type !== STOP) return snapshot;
      run.isInTransition = true;
      try {
        const next = machine.transition(snapshot, event, run.scope);
        if (next.status === 'error') throw next.error;
        if (run.isRoot) run.host.lastEvent = event.type;
        if (next.children !== snapshot.children) run.warnOfInlineMachines(next);
        return commit(run, next);
      } catch (error) {
        run.crash(snapshot);
        throw run.explain(error, snapshot, event.type);
      } finally {
        run.isInTransition = false;
      }
    },
  };
}
