import { defineApp, defineNode, defineSettings, defineTopic } from 'unros';
import { deadman } from 'unros/actors';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const schema = z.object({
  name: z.string().optional(),
  drive: z.object({ maxSpeed: z.number().default(1), wheels: z.number() }),
});
const settings = defineSettings(schema, { live: ['drive.maxSpeed', 'name'], secrets: ['drive'] });

// @ts-expect-error There is no such key.
defineSettings(schema, { live: ['drive.maxSped'] });
// @ts-expect-error There is no such key.
defineSettings(schema, { secrets: ['nme'] });

defineApp('app', (app) => expectTypeOf(app.settings(settings).drive.wheels).toBeNumber(), {
  settings,
});

defineNode('node', (node) => {
  expectTypeOf(node.settings(settings).name).toEqualTypeOf<string | undefined>();
  // @ts-expect-error The values are frozen.
  node.settings(settings).drive.maxSpeed = 2;
  node.on(settings.changed, (change) => {
    expectTypeOf(change.key).toEqualTypeOf<'drive.maxSpeed' | 'name'>();
    if (change.key === 'drive.maxSpeed') expectTypeOf(change.value).toBeNumber();
  });

  node.metrics.counter('plain').inc();
  const jams = node.metrics.counter('jams', { labels: ['drum'] });
  jams.inc(1, { drum: 'front' });
  // @ts-expect-error The label needs a value.
  jams.inc(1);
  // @ts-expect-error A counter cannot be set.
  jams.set(1, { drum: 'front' });
});

const [input, output] = [defineTopic<number>('in'), defineTopic<number>('out')];
// @ts-expect-error The safe value must be a command.
deadman({ input, output, silenceMs: 100, safe: 'stop' });
