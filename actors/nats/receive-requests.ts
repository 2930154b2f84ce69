import type { Msg } from '@nats-io/transport-node';
import { checkMessage, UnrosError, type Goal, type Outcome, type Scope, type Service } from 'unros';
import { watchSilence } from '../connection/silence.js';
import type { BridgeContext } from './bridge-context.js';
import type { BrokerLink } from './broker-link.js';
import { say, type Control, type Ending, type Report } from './exchange.js';
import type { Intake } from './intake.js';
import { subjectOf } from './subjects.js';

const maxOpenExchanges = 1024;

/** Lets other machines use this app's services and goals. A caller that falls silent has cancelled. */
export class RequestReceiver {
  readonly #open = new Map<string, (status: Control['status']) => void>();

  constructor(
    private readonly bridge: BridgeContext,
    private readonly intake: Intake,
    private readonly targets: (Service | Goal)[],
  ) {}

  attach(link: BrokerLink): void {
    const { namespace } = this.bridge;
    for (const target of this.targets) {
      // In a queue group, two bridges that both receive a goal do not both carry it out.
      link.subscribe(
        subjectOf(namespace, target.kind, target.name),
        (message) => this.#receive(link, target, message),
        'unros',
      );
      link.subscribe(subjectOf(namespace, 'control', target.name), (message) => {
        const control = this.intake.read(message)?.data as Control | undefined;
        if (control) this.#open.get(control.call)?.(control.status);
      });
    }
  }

  #receive(link: BrokerLink, target: Service | Goal, message: Msg): void {
    const { node, traffic } = this.bridge;
    const call = message.reply;
    if (!call) return traffic.discarded('a request with no reply subject');
    const report = (news: Report): void => {
      try {
        say(this.bridge, link, call, news);
      } catch (error) {
        if (news.status === 'feedback')
          traffic.unsent('feedback that cannot be sent', 1, { error });
        else say(this.bridge, link, call, failure(error));
      }
    };
    try {
      const { request, isWatched } = this.#admit(target, message, call);
      const serve = async (exchange: Scope): Promise<void> =>
        report(
          await this.#carryOut(exchange, link, call, isWatched, report, (scope) =>
            ask(scope, target, request, isWatched, (value) => {
              if (link.hasRoom) report({ status: 'feedback', value });
              else traffic.unsent('feedback on a busy link');
            }),
          ),
        );
      node.spawn(serve, { name: target.name });
    } catch (error) {
      report(failure(error));
    }
  }

  /** A bridge says that it is still there while it waits. A plain client does not. */
  #admit(
    target: Service | Goal,
    message: Msg,
    call: string,
  ): { request: unknown; isWatched: boolean } {
    const envelope = this.intake.read(message);
    if (!envelope)
      throw new UnrosError('INVALID_MESSAGE', 'the request is malformed or too large.');
    if (!this.intake.isFresh(envelope, message.subject)) {
      throw new UnrosError('STALE_REQUEST', 'the request was held up for longer than maxAgeMs.');
    }
    const isWatched = envelope.from !== undefined;
    if (target.kind === 'goal' && !isWatched) {
      throw new UnrosError('INVALID_MESSAGE', 'a goal needs an envelope with "from".');
    }
    if (this.bridge.node.isCancelled)
      throw new UnrosError('SERVER_STOPPED', 'its bridge is stopping.');
    if (this.#open.size >= maxOpenExchanges || this.#open.has(call)) {
      throw new UnrosError('QUEUE_FULL', `${this.#open.size} requests are already under way.`);
    }
    return { request: checkMessage(target, envelope.data), isWatched };
  }

  async #carryOut(
    exchange: Scope,
    link: BrokerLink,
    call: string,
    isWatched: boolean,
    report: (news: Report) => void,
    work: (scope: Scope) => Promise<Outcome>,
  ): Promise<Ending> {
    const { silenceMs } = this.bridge;
    const task = exchange.spawn(work, { name: 'request' });
    let stopped = new UnrosError('SERVER_STOPPED', 'its bridge has stopped.') as
      UnrosError | undefined;
    const lose = (why: string): void => {
      stopped = new UnrosError('LINK_LOST', `the server lost its caller: ${why}.`);
      exchange.log.warn(`Cancelling, since the caller is lost: ${why}`);
      void task.cancel();
    };
    const silence = watchSilence(exchange, isWatched ? silenceMs : undefined, lose);
    if (isWatched) exchange.every(silenceMs / 4, () => report({ status: 'alive' }));
    exchange.onDrop(link.onClose(() => lose('the link to the broker is down')).cancel);
    exchange.onDrop(() => this.#open.delete(call));
    this.#open.set(call, (status) => {
      silence.heard();
      if (status !== 'cancel') return;
      stopped = undefined;
      void task.cancel();
    });

    const ended = await task.done;
    const outcome: Outcome = ('value' in ended && ended.value) || ended;
    if (outcome.status === 'failed') return failure(outcome.error);
    if (outcome.status === 'cancelled' && stopped) return failure(stopped);
    return { status: outcome.status, value: outcome.value };
  }
}

function ask(
  scope: Scope,
  target: Service | Goal,
  request: unknown,
  isWatched: boolean,
  onFeedback: (value: unknown) => void,
): Promise<Outcome> {
  if (target.kind === 'goal') return scope.pursue(target, request, { onFeedback }).done;
  // A bridge's caller keeps its own timeout, and cancels.
  return scope.call(target, request, isWatched ? { timeoutMs: Infinity } : {}).then(
    (value): Outcome => ({ status: 'done', value }),
    (error: unknown): Outcome =>
      scope.isCancelled ? { status: 'cancelled' } : { status: 'failed', error, errors: [error] },
  );
}

function failure(error: unknown): Ending {
  const { code, message } = error as Partial<UnrosError>;
  const text = String(message).slice(0, 2000);
  return {
    status: 'failed',
    error: { code: typeof code === 'string' ? code : 'HANDLER_FAILED', message: text },
  };
}
