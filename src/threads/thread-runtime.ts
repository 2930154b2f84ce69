import { defineApp } from '../runtime/app.js';
import type { Identity } from '../runtime/identity.js';
import type { Member } from '../runtime/member.js';
import { checkExitCode, Runtime } from '../runtime/runtime.js';
import type { AddOptions } from '../runtime/scope.js';
import type { LogRecord } from '../telemetry/log.js';
import { RealWorld } from '../world/real-world.js';
import { clockOriginNs } from './clock-origin.js';
import { Link, type LinkEnd } from './link.js';
import type { NodeModule } from './load-node.js';
import type { Packed } from './packing.js';
import { portable, standIn } from './stand-in.js';

/** What a node's thread is started with. */
export interface ThreadPlan {
  readonly module: NodeModule<Packed>;
  readonly identity: Identity;
  readonly options: Pick<AddOptions, 'stopTimeoutMs' | 'label' | 'attributes'>;
  readonly app: { name: string; folder: string | undefined; stopTimeoutMs: number };
  /** `originNs` is the app's time 0, on the clock that all threads share. */
  readonly world: { startedAt: number; seed: number; originNs: bigint };
  readonly phase: SharedArrayBuffer;
  readonly end: LinkEnd;
}

/** The runtime of a node's thread. What concerns the whole app, it leaves to the main thread. */
export class ThreadRuntime extends Runtime {
  readonly link: Link;

  constructor({ app, world, identity, end }: ThreadPlan) {
    const origin = Number(world.originNs - clockOriginNs(() => performance.now())) / 1e6;
    const ignore = (): void => {};
    super(defineApp(app.name, ignore), {
      ...app,
      world: new RealWorld(world.startedAt, origin, world.seed),
      write: ignore,
      exit: ignore,
    });
    this.link = new Link(standIn(this.root, identity), end, 'thread');
    // The main thread ends this one.
    this.keepAlive();
    const { outbox } = this.link;
    this.observers.add(undefined, {
      node: (node, time) => outbox.tell('node', { node, time }),
      transition: (transition) => outbox.tellOrDrop('transition', transition),
    });
  }

  override write(record: LogRecord): void {
    this.link.outbox.tellOrDrop('log', record);
    super.write(record);
  }

  override stop(code: number, reason: string): void {
    checkExitCode(code);
    this.link.outbox.tellLatest('stop', this, () => ({ code, reason }));
  }

  override reportLate({ identity, stopTimeoutMs }: Member): void {
    this.link.outbox.tell('late', { identity: portable(identity), stopTimeoutMs });
  }
}
