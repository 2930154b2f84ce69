import { isDeepStrictEqual } from 'node:util';
import { Channel } from '../messaging/channel.js';
import { defineTopic } from '../messaging/topic.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Entry } from './entries.js';
import { masked } from './secrets.js';
import type { Settings } from './settings.js';
import { leavesOf, valueAt, type Path, type Table } from './tables.js';

interface Change {
  readonly entry: Entry;
  /** What `changeSetting` was called with. The schema may turn it into another value. */
  readonly given: unknown;
  readonly before: Table;
  readonly after: Table;
}

/** Tells observers, such as a recorder, enough to make a change again. No subscriber hears it. */
export function reportChange(runtime: Runtime, settings: Settings, change: Change): void {
  const { bus, observers, root, world } = runtime;
  if (!observers.watchesMessages) return;
  const { entry, given, before, after } = change;
  const shown = (values: Table): unknown =>
    masked(settings, entry.path, valueAt(values, entry.path));
  const topic = defineTopic('unros/setting');
  const report = {
    key: entry.key,
    ...(!touchesSecret(settings, change) && { given }),
    value: shown(after),
    was: shown(before),
  };
  const envelope = bus.seal(topic.name, report, root.identity);
  envelope.time = world.now();
  observers.published(new Channel(topic), envelope);
}

function touchesSecret(settings: Settings, { entry, before, after }: Change): boolean {
  const hasSecret = (path: Path, value: unknown): boolean =>
    !isDeepStrictEqual(masked(settings, path, value), value);
  return (
    // Text may be JSON with a secret in it.
    entry.readings.some((reading) => hasSecret(entry.path, reading)) ||
    // The schema may move what it is given to a secret key.
    [...leavesOf(after)].some(
      ([path, value]) => hasSecret(path, value) && !isDeepStrictEqual(value, valueAt(before, path)),
    )
  );
}
