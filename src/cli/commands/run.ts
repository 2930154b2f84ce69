import { Option, type Command } from 'commander';
import type { LogOptions } from '../../telemetry/log-output.js';
import { addControlFlags, type ControlFlags } from './control-flags.js';
import { addRecordingFlags, type RecordingFlags } from './recording-flags.js';
import { addReplayFlags, type ReplayFlags } from './replay-flags.js';
import { addSettingsFlags, type SettingsFlags } from './settings-flags.js';
import { addSimulationFlags, type SimulationFlags } from './simulation-flags.js';

export type RunFlags = SimulationFlags &
  SettingsFlags &
  RecordingFlags &
  ReplayFlags &
  ControlFlags &
  Pick<LogOptions, 'logDir' | 'logLevel' | 'logFormat'>;

export function registerRun(program: Command): void {
  const run = program
    .command('run')
    .description('run an app, in TypeScript or JavaScript')
    .argument('<file>', 'a module whose default export is an app')
    .option('--log-dir <dir>', "where each run's folder goes", 'logs')
    .addOption(
      new Option('--log-level <level>', 'the least that the console shows')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .default('info'),
    )
    .addOption(new Option('--log-format <format>').choices(['text', 'json']).default('text'))
    .action(async (file: string, flags: RunFlags) => {
      (await import('../../process/hold-signals.js')).holdSignals();
      const { runFile } = await import('../run-file.js');
      // An abandoned node may have left a timer or a socket that would hold the process open.
      process.exit(await runFile(file, flags));
    });
  addSettingsFlags(run);
  addSimulationFlags(run);
  addRecordingFlags(run);
  addReplayFlags(run);
  addControlFlags(run);
}
