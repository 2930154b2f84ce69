import type { Scope } from 'unros';
import { AStar } from './a-star.js';
import { type Plan, type PlanRequest, search } from './search.js';

/** Finds the cheapest path over a costmap with A*, and straightens it. */
export class PathPlanner {
  /** Reused, with its memory, unless plans overlap. */
  #idle: AStar | undefined;

  /** Lets other nodes run after each millisecond or so of work. Cancelling the scope ends it. */
  async plan(scope: Scope, request: PlanRequest): Promise<Plan> {
    const aStar = this.#idle ?? new AStar();
    this.#idle = undefined;
    const slices = search(request, aStar);
    try {
      for (;;) {
        const slice = slices.next();
        if (slice.done) return slice.value;
        await scope.yield();
      }
    } finally {
      this.#idle = aStar;
    }
  }
}
