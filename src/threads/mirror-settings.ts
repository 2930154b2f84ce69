import { UnrosError } from '../runtime/errors.js';
import type { SettingInfo } from '../settings/settings.js';
import type { Link } from './link.js';
import { pack, unpack } from './packing.js';

/** On the main thread: sends the app's settings now, and again ahead of each change's message. */
export function sendSettings({ outbox, task }: Link): void {
  const { settings } = task.runtime;
  if (!settings) return;
  const send = (): void =>
    outbox.tellLatest('settings', settings, () => ({
      values: pack(settings.values),
      list: pack(settings.list()),
    }));
  send();
  settings.listeners?.add(send);
  task.onCancel(() => settings.listeners?.delete(send));
}

export function receiveSettings({ inbox, task }: Link): void {
  const { runtime, identity, path } = task;
  inbox.on('settings', ({ values, list }) => {
    runtime.settings = {
      values: runtime.bus.seal('settings', unpack(values), identity).read(),
      list: () => unpack(list) as SettingInfo[],
      change(): never {
        const message = 'a thread cannot change a setting. Ask a node on the main thread to.';
        throw new UnrosError('NOT_ON_THREAD', message, { path });
      },
    };
  });
}
