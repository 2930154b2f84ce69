import type { Msg } from '@nats-io/transport-node';
import { UnrosError, type Goal, type Scope, type Service } from 'unros';
import { linkLost } from '../connection/link-lost.js';
import { watchSilence } from '../connection/silence.js';
import type { BridgeContext } from './bridge-context.js';
import { say, type Control, type Report } from './exchange.js';
import type { Intake } from './intake.js';
import { subjectOf } from './subjects.js';

/** The broker's own answer to a request that nobody is subscribed to. */
const noResponders = 503;

/** Serves each target in this app, by passing its requests to the bridge that receives it. */
export function sendRequests(
  bridge: BridgeContext,
  intake: Intake,
  targets: (Service | Goal)[],
): void {
  const { node, namespace, silenceMs } = bridge;
  let calls = 0;

  async function forward(
    { kind, name }: Service | Goal,
    request: unknown,
    caller: Scope,
    exchange: Scope,
    feedback: (value: unknown) => void,
  ): Promise<unknown> {
    const link = bridge.link();
    if (!link)
      throw new UnrosError('NOT_CONNECTED', 'the broker is away. Try again once the link is back.');
    const call = `_INBOX.${bridge.id}.${++calls}`;
    const tell = (): void => {
      const control: Control = { call, status: caller.isCancelled ? 'cancel' : 'alive' };
      say(bridge, link, subjectOf(namespace, 'control', name), control);
    };
    return exchange.race(
      new Promise((resolve, reject) => {
        const lose = (why: string): void => reject(linkLost(`the server of "${name}"`, why));
        const silence = watchSilence(exchange, silenceMs, lose);
        const hear = (message: Msg): void => {
          silence.heard();
          if (message.headers?.code === noResponders) {
            const text = `no bridge in the namespace "${namespace}" lists "${name}" under receive.`;
            return reject(new UnrosError('NO_SERVER', text));
          }
          const report = intake.read(message)?.data as Report | undefined;
          if (report?.status === 'alive') return;
          if (report?.status === 'feedback') feedback(report.value);
          else if (report?.status === 'done') resolve(report.value);
          else if (report?.status === 'cancelled' && caller.isCancelled) resolve(report.value);
          else reject(errorIn(report));
        };
        exchange.onDrop(link.subscribe(call, hear).cancel);
        exchange.onDrop(link.onClose(() => lose('the link to the broker is down')).cancel);
        say(bridge, link, subjectOf(namespace, kind, name), request, call);
        exchange.every(silenceMs / 4, tell);
        void caller.cancelled.then(() => exchange.isCancelled || tell());
      }),
    );
  }

  for (const target of targets) {
    node.serve(
      target as Goal,
      // Shielded, so that cancelling waits for the cleanup on the other side.
      (request, caller, feedback) =>
        caller.run((exchange) => forward(target, request, caller, exchange, feedback), {
          name: 'exchange',
          shielded: true,
        }),
      { relay: true },
    );
  }
}

function errorIn(report: Report | undefined): UnrosError {
  const { code, message } = (report?.status === 'failed' && report.error) || {};
  return typeof code === 'string' && typeof message === 'string'
    ? new UnrosError(code, message)
    : new UnrosError('INVALID_MESSAGE', 'the answer is malformed or larger than maxMessageBytes.');
}
