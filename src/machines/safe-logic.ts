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
  type ExecutableSpawnAction,
} from 'xstate';
import { UnrosError } from '../runtime/errors.js';
import { trackExits, type Debts } from './exit-tracking.js';
import { hostOf, type MachineHost } from './host.js';

const STOP = 'xstate.stop';
const SPAWN = 'xstate.spawnChild';
/** Makes a machine run the exit actions that it still owes. */
const EXIT = 'unros.exit';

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
  /** Those that may still run. A snapshot forgets a child when another takes its id, or has none. */
  private readonly children = new Set<AnyActorRef>();

  constructor(
    readonly real: AnyActorScope,
    private readonly exiter: AnyStateMachine,
  ) {
    this.host = hostOf(real.self);
    this.isRoot = !this.host.actor;
    this.host.actor ??= real.self;
    this.scope = {
      ...real,
      defer: (effect) => this.effects.push(effect),
      actionExecutor: (action) => {
        if (action.type === SPAWN) this.adopt((action as ExecutableSpawnAction).params?.actorRef);
        real.actionExecutor(action);
      },
      stopChild: (child) => {
        this.children.delete(child);
        real.stopChild(child);
      },
    };
    this.host.exiters.set(real.self, () => this.exitForParent());
  }

  /** Returns the invoker to put back. */
  private beginInvoking(): MachineHost['invoker'] {
    const outer = this.host.invoker;
    // A machine's first effects run inside those of the machine that invoked it.
    this.invoker ??= { actor: this.real.self, path: `${outer?.path ?? ''}/${this.real.id}` };
    this.host.invoker = this.invoker;
    return outer;
  }

  runEffects(): void {
    const outer = this.beginInvoking();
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

  /**
   * Takes charge of a child before it starts. XState makes the actor of a machine that is spawned
   * inline from the bare machine, so its logic is exchanged here.
   */
  private adopt(child: AnyActorRef | undefined): void {
    if (!child || this.children.has(child)) return;
    this.children.add(child);
    const forget = (): void => void this.children.delete(child);
    const error = (cause: unknown): void => {
      forget();
      // A machine that is ending takes no more events, so nothing else would tell of it.
      if (this.hasExited) this.host.task.threw(cause);
    };
    child.subscribe({ complete: forget, error });
    const actor = child as Actor<AnyActorLogic>;
    if (!(actor.logic instanceof StateMachine)) return;
    const { inlineLogics } = this.host;
    if (!inlineLogics.has(actor.logic)) inlineLogics.set(actor.logic, safeLogic(actor.logic));
    actor.logic = inlineLogics.get(actor.logic)!;
  }

  adoptChildren({ children }: AnyMachineSnapshot): void {
    for (const child of Object.values(children)) this.adopt(child as AnyActorRef | undefined);
  }

  stopChildren(): void {
    for (const child of this.children) this.scope.stopChild(child);
  }

  /** For an adopted machine. The bare one worked out its first step, whose actions follow now. */
  takeOver(first: AnyMachineSnapshot): void {
    const outer = this.beginInvoking();
    this.context = first.context;
    this.adoptChildren(first);
    const started = (): void => {
      starting.unsubscribe();
      this.host.invoker = outer;
    };
    const error = (): void => {
      // An actor that has failed runs no more actions.
      this.scope.actionExecutor = ({ exec, info, params }) => exec?.(info, params);
      this.crash(first);
      started();
    };
    const starting = this.real.self.subscribe({ next: started, error });
  }

  /** XState leaves the children of a machine that has thrown running. */
  crash(snapshot: AnyMachineSnapshot): void {
    this.effects = [];
    this.exit(snapshot);
    this.stopChildren();
  }

  explain(error: unknown, snapshot: AnyMachineSnapshot | undefined, event: string): unknown {
    if (!(error instanceof Error && error.message.startsWith('Infinite loop detected')))
      return error;
    const where = snapshot ? `on "${event}" in ${JSON.stringify(snapshot.value)}` : 'at its start';
    const message = `its machine never settles ${where}: "always" transitions or raised events form a cycle. Put a guard or a delay on one.`;
    return new UnrosError('EVENTLESS_CYCLE', message, { path: this.host.task.path, cause: error });
  }
}

/** A snapshot names the machine that takes the next step from it. */
function moveTo(machine: AnyStateMachine, snapshot: AnyMachineSnapshot): AnyMachineSnapshot {
  const { value, context, children } = snapshot;
  const history = Object.entries<AnyStateNode[]>(snapshot.historyValue).map(([id, states]) => [
    id,
    states.map((state) => machine.getStateNodeById(`#${state.id}`)),
  ]);
  const historyValue = Object.fromEntries(history);
  return { ...machine.resolveState({ value, context, historyValue }), children };
}

/**
 * A machine's logic, changed so that however it stops or fails, its exit actions run once and
 * nothing that it started keeps running. The same holds for the machines that it starts.
 * This module alone touches XState's actor logic, which version 6 changes.
 */
export function safeLogic(original: AnyStateMachine): AnyActorLogic {
  const runs = new WeakMap<AnyActorRef, Run>();
  const { machine, exitsOwedIn } = trackExits(original, (self) => runs.get(self)!, safeLogic);
  const runOne = enqueueActions(({ event, enqueue }) => enqueue((event as AnyEventObject).action));
  const exiter = createMachine(
    { on: { [EXIT]: { actions: runOne } } },
    machine.implementations as never,
  );

  const commit = (run: Run, next: AnyMachineSnapshot): AnyMachineSnapshot => {
    if (next.status !== 'active') {
      run.hasExited = true;
      run.effects.push(() => run.stopChildren());
    }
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
        run.effects.push(() => run.scope.actionExecutor(action));
      };
      try {
        const first = machine.getInitialSnapshot({ ...run.scope, actionExecutor }, input);
        if (first.status === 'error') throw first.error;
        run.adoptChildren(first);
        return commit(run, first);
      } catch (error) {
        throw run.explain(error, undefined, '');
      }
    },

    start(first: AnyMachineSnapshot, real) {
      if (runs.has(real.self)) return;
      const run = new Run(real, exiter);
      runs.set(real.self, run);
      for (const [order, exits] of exitsOwedIn(first.value)) run.exits.set(order, exits);
      run.takeOver(first);
    },

    transition(snapshot: AnyMachineSnapshot, event: AnyEventObject, real) {
      const run = runs.get(real.self)!;
      run.context = snapshot.context;
      if (event.type === STOP || event.type === EXIT) run.exit(snapshot);
      if (run.hasExited && event.type !== STOP) return snapshot;
      run.isInTransition = true;
      try {
        const from = snapshot.machine === machine ? snapshot : moveTo(machine, snapshot);
        const next = machine.transition(from, event, run.scope);
        if (next.status === 'error') throw next.error;
        if (run.isRoot) run.host.lastEvent = event.type;
        if (next.children !== snapshot.children) run.adoptChildren(next);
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
