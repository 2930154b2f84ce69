import type { MachineOutline } from '../../machines/outline.js';
import { UnrosError } from '../../runtime/errors.js';

/** States and transitions are named by their ids in the machine's outline. */
export interface PathStep {
  /** What happened, in words. */
  readonly text: string;
  /** The transitions that it took. */
  readonly transitions: readonly string[];
  /** The states that were active after it, outermost first. */
  readonly states: readonly string[];
}

export interface Covered {
  readonly covered: readonly string[];
  readonly unreached: readonly string[];
}

/** A state that only a cancellation can leave, and the shortest way to get stuck in it. */
export interface DeadEnd {
  readonly state: string;
  readonly path: readonly PathStep[];
}

export interface NodeCheck {
  readonly outline: MachineOutline;
  readonly states: Covered;
  readonly transitions: Covered;
  readonly deadEnds: readonly DeadEnd[];
  /** How many combinations of states, context, timers and actors were found. */
  readonly situations: number;
  /** How many paths were run, each to a cancellation or to the machine's own end. */
  readonly runs: number;
  /** All of this in words. */
  readonly summary: string;
}

/** Why a machine node did not pass: `CHECK_FAILED`, or `CHECK_INCOMPLETE`. */
export class NodeCheckError extends UnrosError {
  /** What was found up to then. */
  declare readonly check: NodeCheck;
  /** The shortest path that fails, from the start. Empty if no path is to blame. */
  declare readonly steps: readonly PathStep[];

  constructor(
    code: 'CHECK_FAILED' | 'CHECK_INCOMPLETE',
    message: string,
    details: { path: string; cause?: unknown; check: NodeCheck; steps: readonly PathStep[] },
  ) {
    super(code, message, details);
    // Not enumerable: a test runner would print them all, and bury the message.
    Object.defineProperties(this, {
      check: { value: details.check },
      steps: { value: details.steps },
    });
  }
}
