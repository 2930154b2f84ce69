import { randomInt } from 'node:crypto';
import { attachToProcess, type Attachment } from '../process/attach.js';
import type { AppDefinition } from '../runtime/app.js';
import { formatElapsed } from '../telemetry/log-format.js';
import { terminalText } from '../telemetry/terminal-text.js';
import type { Run } from '../testing/run.js';
import { simulateWith } from '../testing/simulate.js';
import type { RunFlags } from './commands/run.js';

/** Runs an app in simulated time, with the log and the signals of a real run. */
export async function simulateRun(app: AppDefinition, flags: RunFlags): Promise<Run> {
  const { seed = randomInt(1_000_000) } = flags;
  // Not in the log: the trace is the same whether the seed was chosen or given.
  const say = (text: string): void => void process.stderr.write(`${terminalText(text)}\n`);
  if (flags.seed === undefined) {
    say(`Simulating ${app.name} with seed ${seed}. To repeat this run, add --seed ${seed}`);
  }
  let attachment: Attachment | undefined;
  try {
    const run = await simulateWith(
      app,
      { readEnv: true, ...flags, seed, keepLast: 0 },
      {
        onlookers: ['unros-control', 'unros-pacer', ...(flags.record ? ['recorder'] : [])],
        onStart: ({ runtime }, output) => {
          const flushSync = (): void => output?.flushSync();
          attachment = attachToProcess(runtime, { signals: true, flushSync });
        },
        onForcedExit: (code) => attachment?.exitNow(code),
      },
    );
    say(`Simulated ${formatElapsed(run.time)} with seed ${seed}: trace ${run.traceHash}`);
    return run;
  } finally {
    await attachment?.detach();
  }
}
