import { textIn } from '../control/params.js';
import type { Backend, Methods } from '../control/session.js';
import type { ChartDrawer } from './chart-drawer.js';
import type { Moment } from './moment.js';
import type { Pacer } from './pacer.js';
import { parseQuery } from './query.js';
import type { Query } from './scene.js';
import { Viewer } from './viewer.js';

/**
 * Serves one page. The page asks for each update once it has drawn the last, so nothing piles up
 * for a slow one.
 */
export function pageBackend(
  momentAt: (time: number | undefined) => Moment,
  { drawer, pacer, methods }: { drawer: ChartDrawer; pacer?: Pacer; methods?: Methods },
): Backend {
  const viewer = new Viewer();
  let query: Query | undefined;
  const update = (): unknown => query && viewer.update(momentAt(query.at), query);
  return {
    methods: {
      ...methods,
      look(params, { signal }) {
        query = parseQuery(params);
        return pacer ? pacer.run(() => !signal.aborted && update()) : update();
      },
      draw(params) {
        const key = textIn(params, 'key');
        const subject = viewer.drawable.get(key);
        return subject && drawer.draw(key, subject);
      },
    },
    last: update,
  };
}
