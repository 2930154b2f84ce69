import { defineNode, type NodeDefinition, type Scope } from 'unros';
import { DropTally } from './drop-tally.js';
import { FORMAT_VERSION, runtimeTopics, type RunMetadata } from './format.js';
import { removeOldRuns, type RunCaps } from './old-runs.js';
import { checkFileOption, checkOption, patternNames, type TopicPattern } from './options.js';
import { RecordingOutput } from './recording-output.js';
import { reportWriteError, runFile } from './run-file.js';
import { recordRun } from './run-observer.js';
import { topicFilter } from './topic-filter.js';

/** The most that a crash or a power cut can cost, beyond the disk's own delay. */
export const FLUSH_EVERY_MS = 500;
const DEFAULT_SPLIT_BYTES = 2 ** 30;

export interface RecorderOptions extends RunCaps {
  /** In the run folder, unless it is absolute: `recording.mcap` by default. */
  readonly file?: string | undefined;
  /** By default, every topic. Logs and states are recorded either way. */
  readonly topics?: readonly TopicPattern[] | undefined;
  /** Topics to leave out. These may name the runtime's too, such as `unros/log`. */
  readonly exclude?: readonly TopicPattern[] | undefined;
  /** Starts a new part, `recording.1.mcap` and so on, past this size: 1 GiB by default. */
  readonly splitBytes?: number | undefined;
}

/**
 * A helper node that writes messages, logs and states to an MCAP file. It finishes the file when it
 * is cancelled, and on a forced exit. A disk that fails costs one logged error and fails no node.
 */
export function recorder(options: RecorderOptions = {}): NodeDefinition<void, void> {
  const { file = 'recording.mcap', splitBytes = DEFAULT_SPLIT_BYTES } = options;
  const { keepRuns = Infinity, keepBytes = Infinity } = options;
  checkFileOption(file);
  checkOption('splitBytes', splitBytes, splitBytes >= 1024, 'at least 1024');
  checkOption('keepRuns', keepRuns, keepRuns >= 1, 'at least 1');
  checkOption('keepBytes', keepBytes, keepBytes > 0, 'above 0');
  const isChosen = topicFilter(patternNames('topics', options.topics));
  const isExcluded = topicFilter(patternNames('exclude', options.exclude) ?? []);

  const record = async (node: Scope): Promise<void> => {
    const path = runFile(node, file);
    if (path === undefined) return;
    const dropped = { topic: runtimeTopics.dropped };
    const drops = new DropTally(node, 'write', (sum) => output.write(dropped, node.now(), sum));
    const output = new RecordingOutput({
      stem: path.replace(/\.mcap$/i, ''),
      run: describeRun(node),
      splitBytes,
      blocking: node.app.isSimulated,
      onError: (part, error) => reportWriteError(node, part, error),
      onDrop: ({ topic }, reason) => drops.add(topic, reason),
    });
    node.onDrop(() => {
      drops.report();
      output.endSync();
    });
    node.defer(async (cleanup) => {
      // Only once the backlog is gone is there room to record what was dropped.
      await cleanup.io(() => output.drain());
      drops.report();
      await cleanup.io(() => output.end());
    });
    if (output.file) node.log.info(`Recording to ${output.file}`);
    recordRun(node, output, {
      topic: (name) => isChosen(name) && !isExcluded(name),
      runtimeTopic: (name) => !isExcluded(name),
    });
    // A simulation cannot lose power, and a timer would hide that it has come to a standstill.
    if (!node.app.isSimulated) {
      node.every(FLUSH_EVERY_MS, () => {
        drops.reportIfDue();
        output.flush();
      });
    }
    if (keepRuns < Infinity || keepBytes < Infinity) await capOldRuns(node, options);
    await node.cancelled;
  };
  return defineNode('recorder', record, { helper: true });
}

function describeRun({ app }: Scope): RunMetadata {
  return {
    formatVersion: String(FORMAT_VERSION),
    app: app.name,
    startNs: String(BigInt(Math.round(app.startedAt)) * 1_000_000n),
    seed: String(app.seed),
    simulated: app.isSimulated ? 'true' : undefined,
  };
}

async function capOldRuns(node: Scope, caps: RunCaps): Promise<void> {
  const { folder } = node.app;
  if (folder === undefined) return;
  try {
    const removed = await node.io(() => removeOldRuns(folder, caps));
    for (const old of removed) node.log.info(`Removed the old run ${old}`);
  } catch (error) {
    node.log.warn(`Could not remove old runs: ${(error as Error).message}`);
  }
}
