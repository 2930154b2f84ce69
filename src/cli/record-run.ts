import { recorder } from '../../actors/recording/recorder.js';
import { defineApp, type AppDefinition } from '../runtime/app.js';
import type { RecordingFlags } from './commands/recording-flags.js';

/** The app with a recorder, added first so that it is the last to go on a forced exit. */
export function withRecorder(app: AppDefinition, flags: RecordingFlags): AppDefinition {
  const node = recorder({
    topics: flags.recordTopic,
    exclude: flags.recordExclude,
    splitBytes: flags.splitSize,
    keepRuns: flags.keepRuns,
    keepBytes: flags.keepSize,
  });
  return defineApp(
    app.name,
    (setup) => {
      setup.add(node);
      return app.setup(setup);
    },
    app,
  );
}
