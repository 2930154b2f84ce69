import type { Command } from 'commander';
import { addConsoleFlags, type ConsoleFlags } from './control-flags.js';

export function registerView(program: Command): void {
  const view = program
    .command('view')
    .description('open a recording in the console')
    .argument('<recording>', "an MCAP file, or a run's folder")
    .action(async (path: string, flags: ConsoleFlags) => {
      const { viewRecording } = await import('../console/view-recording.js');
      await viewRecording(path, flags);
    });
  addConsoleFlags(view);
}
