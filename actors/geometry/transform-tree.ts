import { type Scope, UnrosError } from 'unros';
import { Changes } from './changes.js';
import { requireFinite, requireNotNegative, requirePositive } from './checks.js';
import type { Transform, TransformStamped } from './messages.js';
import { msToStamp, type Stamp, stampToMs } from './stamp.js';
import { composeTransforms, identity, invertTransform, rigidCopy } from './transform.js';
import { TransformHistory } from './transform-history.js';

const MAX_FRAMES = 10_000;
/** The failures that a later sample can cure. */
const CURABLE = ['FRAME_MISSING', 'FRAMES_DISCONNECTED', 'TRANSFORM_TOO_NEW'];

interface Link {
  readonly parent: string;
  readonly child: string;
  readonly motion: Transform | TransformHistory;
}

/** Where each frame is in its parent, now and in the recent past, as ROS's tf2 buffer. */
export class TransformTree {
  readonly #historyMs: number;
  readonly #frames = new Set<string>();
  readonly #links = new Map<string, Link>();
  readonly #changes = new Changes();

  constructor({ historyMs = 10_000 }: { historyMs?: number } = {}) {
    requirePositive('TransformTree', { historyMs });
    this.#historyMs = historyMs;
  }

  /** Adds a sample of a moving frame. Samples may come out of order. */
  set(sample: TransformStamped): void {
    const { stamp } = sample.header;
    requireFinite('TransformTree', { stamp: stampToMs(stamp) });
    const transform = this.#check(sample);
    const known = this.#links.get(sample.child_frame_id)?.motion;
    const history =
      known instanceof TransformHistory ? known : new TransformHistory(this.#historyMs);
    history.add(stamp, transform);
    this.#link(sample, history);
  }

  /** Fixes a frame to its parent for all time. The stamp is not read. */
  setStatic(sample: TransformStamped): void {
    this.#link(sample, this.#check(sample));
  }

  /**
   * Where `source` is in `target`: the transform that takes points from `source` to `target`.
   * Without a stamp, at the latest time that every frame between them has reached.
   */
  lookup(target: string, source: string, stamp?: Stamp): TransformStamped {
    const [up, down] = [this.#linksAbove(source), this.#linksAbove(target)];
    const [sourceRoot, targetRoot] = [up.at(-1)?.parent ?? source, down.at(-1)?.parent ?? target];
    if (sourceRoot !== targetRoot) {
      throw new UnrosError(
        'FRAMES_DISCONNECTED',
        `frames "${target}" and "${source}" are in separate trees, under "${targetRoot}" and ` +
          `"${sourceRoot}". Set a transform that joins them.`,
      );
    }
    while (up.length > 0 && up.at(-1) === down.at(-1)) {
      up.pop();
      down.pop();
    }
    stamp ??= latestStamp([...up, ...down]);
    const timeMs = stampToMs(stamp);
    requireFinite('TransformTree', { stamp: timeMs });
    // Too old is for ever, so it is reported ahead of anything that waiting could cure.
    for (const link of [...up, ...down]) this.#refuseTooOld(link, timeMs);
    return {
      header: { stamp, frame_id: target },
      child_frame_id: source,
      transform: composeTransforms(invertTransform(along(down, timeMs)), along(up, timeMs)),
    };
  }

  /**
   * As `lookup`, but waits up to `timeoutMs` (1 s) for frames and samples that are still to come,
   * and then fails as `lookup` does. A time older than the history fails at once.
   * Cancelling the scope ends the wait.
   */
  async waitFor(
    scope: Scope,
    target: string,
    source: string,
    { stamp, timeoutMs = 1000 }: { stamp?: Stamp; timeoutMs?: number } = {},
  ): Promise<TransformStamped> {
    requireNotNegative('TransformTree', { timeoutMs });
    const deadline = scope.now() + timeoutMs;
    for (;;) {
      try {
        return this.lookup(target, source, stamp);
      } catch (error) {
        if (!CURABLE.includes((error as UnrosError).code) || scope.now() >= deadline) throw error;
      }
      await this.#changes.next(scope, deadline - scope.now());
    }
  }

  #check({
    header: { frame_id: parent },
    child_frame_id: child,
    transform,
  }: TransformStamped): Transform {
    const rigid = rigidCopy(transform);
    if (!rigid || !parent || !child) {
      throw new UnrosError(
        'TRANSFORM_INVALID',
        `the transform of "${child}" in "${parent}" needs two frame names, a finite ` +
          'translation, and a rotation that is a unit quaternion.',
      );
    }
    const known = this.#links.get(child);
    if (known?.parent === parent) return rigid;
    if (known) {
      throw new UnrosError(
        'FRAME_SECOND_PARENT',
        `frame "${child}" has the parent "${known.parent}", so it cannot also have "${parent}". ` +
          `Give the transform between "${parent}" and the root of that tree instead.`,
      );
    }
    const above =
      this.#frames.has(child) && this.#frames.has(parent) ? this.#linksAbove(parent) : [];
    if (parent === child || above.some((link) => link.parent === child)) {
      throw new UnrosError(
        'FRAME_CYCLE',
        `"${parent}" cannot be the parent of "${child}", as that would make "${child}" its own ` +
          'ancestor. Frames must form a tree.',
      );
    }
    const added = [parent, child].filter((frame) => !this.#frames.has(frame)).length;
    if (this.#frames.size + added > MAX_FRAMES) {
      const problem = `frame "${child}" is over the limit of ${MAX_FRAMES}. Reuse frame names.`;
      throw new UnrosError('TOO_MANY_FRAMES', problem);
    }
    return rigid;
  }

  #link({ header, child_frame_id: child }: TransformStamped, motion: Link['motion']): void {
    this.#frames.add(header.frame_id).add(child);
    this.#links.set(child, { parent: header.frame_id, child, motion });
    this.#changes.announce();
  }

  #linksAbove(frame: string): Link[] {
    if (!this.#frames.has(frame)) {
      const known = [...this.#frames].slice(0, 30).join(', ') || 'none yet';
      throw new UnrosError('FRAME_MISSING', `there is no frame "${frame}". Known: ${known}.`);
    }
    const links = [];
    for (let link = this.#links.get(frame); link; link = this.#links.get(link.parent)) {
      links.push(link);
    }
    return links;
  }

  #refuseTooOld({ child, motion }: Link, timeMs: number): void {
    if (!(motion instanceof TransformHistory) || timeMs >= motion.oldest.timeMs) return;
    throw new UnrosError(
      'TRANSFORM_TOO_OLD',
      `${seconds(timeMs)} is before the oldest sample of frame "${child}", at ` +
        `${seconds(motion.oldest.timeMs)}. Look up sooner, or raise historyMs (${this.#historyMs}).`,
    );
  }
}

/** Where the first link's child is in the last link's parent. */
function along(links: Link[], timeMs: number): Transform {
  return links.reduce((below, link) => composeTransforms(linkAt(link, timeMs), below), identity);
}

function linkAt({ child, motion }: Link, timeMs: number): Transform {
  if (!(motion instanceof TransformHistory)) return motion;
  if (timeMs <= motion.newest.timeMs) return motion.at(timeMs);
  throw new UnrosError(
    'TRANSFORM_TOO_NEW',
    `${seconds(timeMs)} is after the newest sample of frame "${child}", at ` +
      `${seconds(motion.newest.timeMs)}. waitFor() waits for it, if that frame is still published.`,
  );
}

function latestStamp(links: Link[]): Stamp {
  const newest = links.flatMap(({ motion }) =>
    motion instanceof TransformHistory ? [motion.newest] : [],
  );
  return newest.sort((a, b) => a.timeMs - b.timeMs)[0]?.stamp ?? msToStamp(0);
}

function seconds(ms: number): string {
  return `${(ms / 1000).toFixed(3)} s`;
}
