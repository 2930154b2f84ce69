import type { Scope } from 'unros';
import { type Plan, type PlanRequest, search } from './search.js';

/** Finds the cheapest path over a costmap with A*, and straightens it. */
export class PathPlanner {
  /** Kept between plans: on a large map, fresh memory takes longer to touch than the search. */
  #spare: Uint32Array | undefined;

  /** Lets other nodes run after each millisecond or so of work. Cancelling the scope ends it. */
  async plan(scope: Scope, request: PlanRequest): Promise<Plan> {
    let memory: Uint32Array | undefined;
    const slices = search(request, (cells) => {
      memory = this.#spare?.length === cells ? this.#spare.fill(0) : new Uint32Array(cells);
      this.#spare = undefined;
      return memory;
    });
    try {
      for (;;) {
        const slice = slices.next();
        if (slice.done) return slice.value;
        await scope.yield();
      }
    } finally {
      this.#spare ??= memory;
    }
  }
}
