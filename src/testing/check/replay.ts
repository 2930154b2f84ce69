import { isDeepStrictEqual } from 'node:util';
import type { AnyActorRef, AnyMachineSnapshot, StateValue } from 'xstate';
import { defineMachineNode, type MachineNodeDefinition } from '../../machines/machine-node.js';
import type { MachineOutline } from '../../machines/outline.js';
import { defineApp, type AppDefinition } from '../../runtime/app.js';
import { messageOf } from '../../runtime/errors.js';
import type { Identity } from '../../runtime/identity.js';
import type { Scope } from '../../runtime/scope.js';
import type { Engine } from '../engine.js';
import { LiveHistory } from '../history.js';
import { simulateWith, seriesHarness } from '../simulate.js';
import { SCRIPT_ID, type Simulation } from '../simulation.js';
import { checkInvariant, judge, type Problem } from '../verdict.js';
import { pathTo, type Step } from './explore.js';
import { FAIL, FINISH, heldActor } from './held-actor.js';
import { HeldTimers } from './held-timers.js';
import type { NodeCheckOptions } from './options.js';
import { timerLabel } from './situation.js';
import { variantOf } from './variant.js';

export const CHECK_APP = 'check';

export interface Outcome {
  readonly problem: Problem | undefined;
  /** Whether the path was followed by a cancellation before the problem showed. */
  readonly wasCancelledAfter: boolean;
  /** Where the machine was when the problem showed. */
  readonly value: StateValue | undefined;
  /** Where the machine was at the path's end, if the model had it somewhere else. */
  readonly strayedTo: StateValue | undefined;
}

/** Runs the model's paths, one at a time, on the real runtime in simulated time. */
export class Replayer {
  /** The machine's input, known once a path has been run. */
  input: unknown;
  private readonly app: AppDefinition;
  private readonly series = seriesHarness();
  /** The output of each invocation that does not hang. */
  private readonly reliable = new Map<string, unknown>();
  private engine!: Engine;
  private actor: AnyActorRef | undefined;
  private timers: HeldTimers | undefined;

  constructor(
    node: MachineNodeDefinition,
    outline: MachineOutline,
    private readonly options: NodeCheckOptions,
  ) {
    const onStart = ({ self }: { self: AnyActorRef }): void => {
      if (self === this.actor) return;
      this.actor = self;
      this.timers = new HeldTimers(self);
    };
    const machine = variantOf(
      node.machine,
      outline,
      ({ id, name, logic }) => {
        const { replace = logic, mayHang, outputs = [undefined] } = options.actors?.[name] ?? {};
        if (mayHang === false && outputs.length > 0) this.reliable.set(id, outputs[0]);
        // XState has its own words for a `src` that names no actor.
        return replace ? { src: heldActor(id, replace), onSnapshot: undefined } : {};
      },
      [onStart],
    );
    // The machine hears the check and its own actions. What its actors say is up to the check.
    const from = ({ id, path }: Identity): boolean =>
      id === SCRIPT_ID || path === `${CHECK_APP}/${node.name}`;
    const { subscribe = [], input } = node.options;
    const variant = defineMachineNode(node.name, machine, {
      ...node.options,
      helper: false,
      subscribe: subscribe.map((each) => ({ ...('topic' in each ? each : { topic: each }), from })),
      input: (scope: Scope) => (this.input = typeof input === 'function' ? input(scope) : input),
    } as never);
    this.app = defineApp(CHECK_APP, (app) => void app.add(variant), { settings: options.settings });
  }

  /** Follows the path that ends with `last`, or none, and then cancels the node. */
  async run(last: Step | undefined): Promise<Outcome> {
    const { atEnd, invariant, seed, stopTimeoutMs, set } = this.options;
    const path = last ? pathTo(last).slice(1) : [];
    let [problem, value, strayedTo]: [Problem?, StateValue?, StateValue?] = [];
    let wasCancelledAfter = false;
    // The steps before the last are paths of their own, which have passed.
    let isNew = path.length === 0;
    this.actor = this.timers = undefined;

    const watch = (): void => {
      if (problem || !this.snapshot) return;
      const { snapshot, engine } = this;
      if (!engine.late) value = snapshot.value as StateValue;
      if (invariant && isNew) {
        problem = checkInvariant(() => invariant(new LiveHistory(engine), snapshot));
      }
    };
    const script = async (simulation: Simulation): Promise<void> => {
      await simulation.advance(0);
      for (const step of path) {
        isNew = step === last;
        await this.perform(step, simulation);
      }
      watch();
      const hasEnded = this.snapshot?.status !== 'active';
      if (last && hasStrayed(last, this.snapshot)) strayedTo = value ?? {};
      if (problem) return;
      wasCancelledAfter = !hasEnded && !last?.situation.isCancelled;
      if (wasCancelledAfter) await this.cancel(simulation);
      await this.finish(simulation);
    };

    try {
      const onStart = (engine: Engine): void => void (this.engine = engine);
      const harness = { onStart, beforeStep: watch, ...this.series };
      const run = await simulateWith(this.app, { seed, stopTimeoutMs, set, script }, harness);
      watch();
      problem ??= await judge(run, this.engine, { atEnd, codes: [0] });
    } catch (cause) {
      problem ??= { text: messageOf(cause), cause };
    }
    return { problem, wasCancelledAfter, value, strayedTo };
  }

  private get snapshot(): AnyMachineSnapshot | undefined {
    const snapshot = this.actor?.getSnapshot() as AnyMachineSnapshot | undefined;
    return snapshot?.value === undefined ? undefined : snapshot;
  }

  private async perform({ move, situation }: Step, simulation: Simulation): Promise<void> {
    if (!move) return;
    if (move.waitMs) await this.advanceTo(situation.time, simulation);
    if (move.kind === 'cancel') return this.cancel(simulation);
    if (move.kind === 'message') simulation.publish(move.topic, move.data);
    else if (move.kind === 'event') this.send(this.actor, move.event);
    else if (move.kind !== 'timer') {
      const type = move.kind === 'done' ? FINISH : FAIL;
      this.send(this.snapshot?.children[move.invocation.id], { type, value: move.value });
    }
    for (const timer of situation.trail.fired) {
      await this.advanceTo(timer.at, simulation);
      this.engine.act(() => this.timers?.release(timerLabel(timer)));
    }
    await simulation.advance(0);
  }

  /** Not `advance`: adding a difference back may fall short of `time` by a rounding error. */
  private advanceTo(time: number, simulation: Simulation): Promise<void> {
    return this.engine.runUntil(() => simulation.hasEnded, time, `${time} ms`);
  }

  private cancel(simulation: Simulation): Promise<void> {
    simulation.pressCtrlC();
    return simulation.advance(0);
  }

  /** From here on no message comes, and every actor hangs unless it is known not to. */
  private async finish(simulation: Simulation): Promise<void> {
    this.engine.act(() => this.timers?.releaseAll());
    const nextReliable = (): [AnyActorRef, unknown] | undefined => {
      for (const [id, output] of this.snapshot?.status === 'active' ? this.reliable : []) {
        const child = this.snapshot!.children[id] as AnyActorRef | undefined;
        if (child?.getSnapshot().status === 'active') return [child, output];
      }
      return undefined;
    };
    while (this.reliable.size > 0 && !simulation.hasEnded) {
      await simulation.until(() => simulation.hasEnded || nextReliable());
      const [child, value] = nextReliable() ?? [];
      // A millisecond each, so that a cycle of them runs into the deadline.
      this.send(child, { type: FINISH, value });
      await simulation.advance(1);
    }
    await simulation.untilEnd();
  }

  private send(actor: AnyActorRef | undefined, event: { type: string; value?: unknown }): void {
    if (actor?.getSnapshot().status === 'active') this.engine.act(() => actor.send(event));
  }
}

function hasStrayed({ situation }: Step, snapshot: AnyMachineSnapshot | undefined): boolean {
  if (situation.phase === 'ended') return snapshot?.status === 'active';
  return !isDeepStrictEqual(situation.snapshot.value, snapshot?.value);
}
