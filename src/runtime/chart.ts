import {
  createActor,
  initialTransition,
  transition,
  type ActorRef,
  type AnyActorLogic,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type EventFromLogic,
  type Snapshot,
  type StateValue,
} from 'xstate';

interface Edge {
  readonly target: ChartState;
  readonly actions: readonly string[];
}

export type ChartListener = (from: ChartState, event: string, to: ChartState, run: object) => void;

function pathOf(value: StateValue): string {
  if (typeof value === 'string') return value;
  const [key, inner] = Object.entries(value)[0]!;
  return `${key}.${pathOf(inner!)}`;
}

/**
 * One state of a machine in statecharts/. Those machines have no context, so XState is asked for
 * each transition once, and every node and task of an app shares the answer and the snapshot.
 */
export class ChartState {
  /** Such as `cancelling.cleanup`. */
  readonly name: string;
  /** The top-level state, such as `cancelling`. */
  readonly phase: string;
  private readonly edges = new Map<string, Edge | null>();

  private constructor(
    readonly machine: AnyStateMachine,
    readonly snapshot: AnyMachineSnapshot,
    private readonly known: Map<string, ChartState>,
    readonly listener: ChartListener | undefined,
  ) {
    this.name = pathOf(snapshot.value as StateValue);
    this.phase = this.name.split('.')[0]!;
    known.set(this.name, this);
  }

  static initial(machine: AnyStateMachine, listener?: ChartListener): ChartState {
    return new ChartState(machine, initialTransition(machine)[0], new Map(), listener);
  }

  follow(type: string): Edge | null {
    let edge = this.edges.get(type);
    if (edge === undefined) this.edges.set(type, (edge = this.compute(type)));
    return edge;
  }

  private compute(type: string): Edge | null {
    const { machine, snapshot, known } = this;
    if (snapshot.status !== 'active' || !snapshot.can({ type })) return null;
    const [next, actions] = transition(machine, snapshot, { type });
    const name = pathOf(next.value as StateValue);
    return {
      target: known.get(name) ?? new ChartState(machine, next, known, this.listener),
      actions: actions.map((action) => action.type),
    };
  }
}

/** The XState actor of a node, group or goal. Only its top-level states are promised to stay. */
export type ChartActor<State extends string> = ActorRef<
  Snapshot<undefined> & { readonly value: StateValue; matches(state: State): boolean },
  { type: 'cancel' }
>;

const MOVED = 'unros.moved';

/**
 * Runs a machine from statecharts/, performing each action as the method of that name. An event
 * sent by an action is taken at once, so a transition's action is the last thing that it does.
 */
export abstract class ChartRun<M extends AnyStateMachine> {
  private view: ActorRef<AnyMachineSnapshot, { type: string }> | undefined;

  constructor(public state: ChartState) {}

  /** Made when first asked for: an actor costs more than all the rest of a node. */
  get actor(): ChartActor<string> {
    this.view ??= createActor(this.actorLogic()).start();
    return this.view as unknown as ChartActor<string>;
  }

  send(type: EventFromLogic<M>['type']): void {
    const from = this.state;
    const edge = from.follow(type);
    if (edge === null) return;
    this.state = edge.target;
    from.listener?.(from, type, edge.target, this);
    if (from !== edge.target) this.moved();
    this.view?.send({ type: MOVED, snapshot: edge.target.snapshot } as { type: string });
    for (const action of edge.actions) (this as unknown as Record<string, () => void>)[action]!();
  }

  protected moved(): void {}

  /** What `{ type: 'cancel' }`, sent to the actor, does. */
  protected cancelSoon(): void {}

  private actorLogic(): AnyActorLogic {
    return {
      getInitialSnapshot: () => this.state.snapshot,
      getPersistedSnapshot: (snapshot) => this.state.machine.getPersistedSnapshot(snapshot),
      transition: (snapshot, event) => {
        if (event.type === 'cancel') this.cancelSoon();
        return event.type === MOVED ? event.snapshot : snapshot;
      },
    };
  }
}
