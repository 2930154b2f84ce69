import { createRequire } from 'node:module';
import { Command } from 'commander';
import { registerBag } from './commands/bag.js';
import { registerChart } from './commands/chart.js';
import { registerControl } from './commands/control.js';
import { registerInit } from './commands/init.js';
import { registerPorts } from './commands/ports.js';
import { registerRun } from './commands/run.js';
import { registerView } from './commands/view.js';

const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

export const program = new Command('unros')
  .description('Run, watch and replay robot programs.')
  .version(version)
  .showHelpAfterError('Add --help for the usage.');

// Each command loads what it needs when it runs, so that `unros run` starts fast.
registerInit(program);
registerRun(program);
registerControl(program);
registerView(program);
registerPorts(program);
registerChart(program);
registerBag(program);
