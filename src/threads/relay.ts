import type { Goal } from '../messaging/goal.js';
import { Request } from '../messaging/request.js';
import { MAX_QUEUED_REQUESTS, Server, type Handler } from '../messaging/server.js';
import type { Registration } from '../runtime/cancel-callbacks.js';
import { cancellation, hasCode } from '../runtime/errors.js';
import type { Outcome } from '../runtime/handle.js';
import { taskOf } from '../runtime/live-scope.js';
import type { Link } from './link.js';
import { packError } from './packed-error.js';
import { packOutcome, unpackOutcome, type Notes, type Target } from './notes.js';
import { pack, unpack } from './packing.js';
import { portable, standIn } from './stand-in.js';

interface Sent {
  readonly feedback: (value: unknown) => void;
  readonly settle: (outcome: Outcome) => void;
}

/** Carries calls and goals over a link. The real server keeps the queue, the client the timeout. */
export class Relay {
  private readonly sent = new Map<number, Sent>();
  private readonly received = new Map<number, Request>();
  private nextId = 0;

  constructor(private readonly link: Link) {
    const { inbox, task } = link;
    inbox.on('request', (note) => this.receive(note));
    inbox.on('withdraw', ({ id }) => this.received.get(id)?.send('cancel'));
    inbox.on('feedback', ({ id, value }) => this.sent.get(id)?.feedback(unpack(value)));
    inbox.on('reply', ({ id, outcome }) => this.sent.get(id)?.settle(unpackOutcome(outcome)));
    task.onCancel(() => {
      for (const { settle } of this.sent.values()) settle({ status: 'cancelled' });
    });
  }

  /** On the main thread: serves here whatever the node's thread serves. */
  mirrorServers(): void {
    const { inbox, outbox, task } = this.link;
    const owners = new Map<string, Registration>();
    inbox.on('serve', ({ target, server }) => {
      const owner = standIn(task, server);
      owners.set(target.name, owner);
      try {
        task.runtime.servers.add(owner, target, this.handlerFor(target), { relay: true });
      } catch (error) {
        outbox.tell('fail', packError(error));
      }
    });
    inbox.on('unserve', ({ name }) => {
      owners.get(name)?.cancel();
      owners.delete(name);
    });
  }

  /** On a node's thread: tells of its servers, and passes on what none of them serves. */
  shareServers(): void {
    const { outbox, task } = this.link;
    const { observers, servers } = task.runtime;
    observers.tap({
      serverChanged({ target: { kind, name }, owner }, isOpen): void {
        if (!isOpen) outbox.tell('unserve', { name });
        else outbox.tell('serve', { target: { kind, name }, server: portable(owner.identity) });
      },
    });
    // A timeout names the owner, as in "its server did not answer".
    const owner = standIn(task, { ...task.identity, path: 'its server' });
    const options = { whenBusy: 'queue', concurrency: MAX_QUEUED_REQUESTS, relay: true } as const;
    const relays = new Map<string, Server>();
    servers.elsewhere = ({ kind, name }) => {
      const [key, target] = [`${kind} ${name}`, { kind, name }];
      if (!relays.has(key)) {
        relays.set(key, new Server(owner, target, this.handlerFor(target), options));
      }
      return relays.get(key)!;
    };
  }

  private handlerFor(target: Target): Handler {
    const { outbox } = this.link;
    return async (value, scope, feedback) => {
      const task = taskOf(scope);
      const client = task.client!;
      const id = this.nextId++;
      const replied = new Promise<Outcome>((settle) => this.sent.set(id, { feedback, settle }));
      outbox.tell('request', { id, target, value: pack(value), client: portable(client) });
      // It waits for the reply even then, which comes when the real handler has cleaned up.
      const onCancel = task.onCancel(() => outbox.tell('withdraw', { id }));
      const outcome = await replied;
      onCancel.remove();
      this.sent.delete(id);
      if (outcome.status === 'failed') {
        if (scope.isCancelled && !hasCode(outcome.error, 'HANDLER_FAILED')) return undefined;
        throw outcome.error;
      }
      if (outcome.status === 'done' || scope.isCancelled) return outcome.value;
      throw cancellation(scope.path);
    };
  }

  private receive({ id, target, value, client: identity }: Notes['request']): void {
    const { outbox, task } = this.link;
    const client = standIn(task, identity);
    const onFeedback = (feedback: unknown): void =>
      outbox.tellOrDrop('feedback', { id, value: pack(feedback) });
    const options = target.kind === 'goal' ? { onFeedback } : {};
    const request = new Request(client, target as Goal, unpack(value), options);
    this.received.set(id, request);
    void request.done.then((outcome) => {
      this.received.delete(id);
      outbox.tell('reply', { id, outcome: packOutcome(outcome) });
      client.cancel();
    });
  }
}
