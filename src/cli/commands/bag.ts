import type { Command } from 'commander';
import { repeated, seconds } from './recording-flags.js';

const FILE = 'an MCAP file, a run folder or a ROS 2 bag folder';

const withSpan = (command: Command): Command =>
  command
    .option('--from <seconds>', 'skip what is earlier, but for retained values', seconds)
    .option('--to <seconds>', 'skip what is later', seconds);

export function registerBag(program: Command): void {
  const bag = program.command('bag').description('read a recording or a ROS 2 bag');
  bag
    .command('info')
    .description('list its topics, times and size')
    .argument('<file>', FILE)
    .option('--json', 'print JSON')
    .action(async (file: string, flags: object) => {
      await (await import('./bag-info.js')).bagInfo(file, flags);
    });
  withSpan(bag.command('cat'))
    .description('print a line of JSON for each message')
    .argument('<file>', FILE)
    .option('--topic <name>', 'only this topic; may be repeated, and * matches any text', repeated)
    .option('--json', 'print JSON, as it always does')
    .action(async (file: string, flags: object) => {
      await (await import('./bag-cat.js')).bagCat(file, flags);
    });
  withSpan(bag.command('export'))
    .description('write one topic as CSV')
    .argument('<file>', FILE)
    .option('--topic <name>', 'the topic, where there are several')
    .option('--out <file>', 'write here instead of to standard output')
    .action(async (file: string, flags: object) => {
      await (await import('./bag-export.js')).bagExport(file, flags);
    });
}
