// A schema is code, and stays on its thread. So what comes from outside goes there to be checked.
import { decodeMessage, encodeMessage } from '../messaging/json-codec.js';
import { checkMessage } from '../messaging/schema.js';
import { cancellation } from '../runtime/errors.js';
import type { Link } from './link.js';
import type { Notes } from './notes.js';
import { packError, unpackError } from './packed-error.js';

/** On the main thread: asks the node's thread about topics that it reads and requests that it serves. */
export function askForChecks({ inbox, outbox, task, lanes }: Link): void {
  const waiting = new Map<number, (answer: Notes['checked']) => void>();
  let nextId = 0;
  const isUsedThere = (kind: string, name: string): boolean =>
    kind === 'topic'
      ? [...lanes.values()].some(({ channel }) => channel.topic.name === name)
      : `${task.runtime.servers.byName.get(name)?.owner.path}/`.startsWith(`${task.path}/`);

  inbox.on('checked', (answer) => waiting.get(answer.id)?.(answer));
  const tap = task.runtime.observers.tap({
    async check({ kind, name }, value) {
      if (!isUsedThere(kind, name)) return undefined;
      const id = nextId++;
      outbox.tell('check', { id, kind, name, json: encodeMessage(value) });
      const { json, error } = await new Promise<Notes['checked']>((answer) =>
        waiting.set(id, answer),
      );
      waiting.delete(id);
      if (error) throw unpackError(error);
      return json === undefined ? undefined : { value: decodeMessage(json) };
    },
  });
  task.onCancel(() => {
    tap.cancel();
    for (const [id, answer] of waiting) answer({ id, error: packError(cancellation(task.path)) });
  });
}

/** On a node's thread. */
export function answerChecks({ inbox, outbox, task }: Link): void {
  const { bus, servers } = task.runtime;
  inbox.on('check', ({ id, kind, name, json }) => {
    const target =
      kind === 'topic' ? bus.channels.get(name)?.topic : servers.byName.get(name)?.target;
    try {
      const checked = target?.schema && encodeMessage(checkMessage(target, decodeMessage(json)));
      outbox.tell('checked', { id, json: checked });
    } catch (error) {
      outbox.tell('checked', { id, error: packError(error) });
    }
  });
}
