import type { Command } from 'commander';
import type { CommandFlags, CommandName } from '../control/run-command.js';
import { count, numberThat } from './recording-flags.js';

const rate = numberThat((value) => value >= 0.001 && value <= 100, 'a rate from 0.001 to 100');
const duration = numberThat((value) => value > 0 && value < Infinity, 'milliseconds above 0');

/** The commands that talk to a running app. */
export function registerControl(program: Command): void {
  const add = (name: CommandName, description: string): Command => {
    const command = program.command(name).description(description);
    return command
      .option('--app <name or pid>', 'which app, when several are running')
      .option('--json', 'print JSON')
      .action(async () => {
        const { runCommand } = await import('../control/run-command.js');
        await runCommand(name, command.opts<CommandFlags>(), command.args);
      });
  };
  const wait = ['--wait', 'accept a topic that the app has not used yet'] as const;

  add('ps', "list a running app's nodes");
  add('topics', 'list its topics');
  add('echo', "print a topic's messages")
    .argument('<topic>')
    .option('--count <n>', 'end after this many', count)
    .option(...wait);
  add('hz', "print a topic's rate each second")
    .argument('<topic>')
    .option('--count <n>', 'end after this many lines', count)
    .option(...wait);
  add('pub', 'publish a message')
    .argument('<topic>')
    .argument('<json>', `the message, such as '{"x": 1}'`)
    .option('--rate <hz>', 'repeat it this often, until Ctrl-C', rate)
    .option('--count <n>', 'send it this many times', count);
  add('call', 'call a service or pursue a goal, or list them')
    .argument('[name]')
    .argument('[json]', 'the request')
    .option('--timeout-ms <ms>', 'give up after this long (5000 for a service)', duration);
  add('set', 'change a live setting, or list the settings').argument('[key]').argument('[value]');
  add('cancel', 'cancel a node or group, and wait for it').argument('<path>', 'its path or id');
  add('metrics', 'print its metrics as Prometheus text');
  add('stop', 'stop it as Ctrl-C does, and wait for it');
}
