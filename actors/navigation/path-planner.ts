import type { Scope } from 'unros';
import { AStar } from './a-star.js';
import { type Plan, type PlanRequest, search } from './search.js';

export interface PathPlannerOptions {
  /** Plans on the worker pool, at the price of copying the map there. */
  readonly usePool?: boolean;
}

/** Finds the cheapest path over a costmap with A*, and straightens it. */
export class PathPlanner {
  readonly #usePool: boolean;
  /** Reused, with its memory, unless plans overlap. */
  #idle: AStar | undefined;

  constructor({ usePool = false }: PathPlannerOptions = {}) {
    this.#usePool = usePool;
  }

  /** Lets other nodes run after each millisecond or so of work. Cancelling the scope ends it. */
  async plan(scope: Scope, request: PlanRequest): Promise<Plan> {
    if (this.#usePool) {
      const searches = new URL('search.js', import.meta.url);
      return scope.pool<typeof import('./search.js')>(searches).searchToTheEnd(request);
    }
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
