import { Option, type Command } from 'commander';
import { numberThat, repeated, seconds } from './recording-flags.js';

export interface ReplayFlags {
  replay?: string;
  replayTopic?: string[];
  without?: string[];
  from?: number;
  to?: number;
  speed?: number;
}

const factor = numberThat((value) => value > 0 && value < Infinity, 'a factor, such as 0.5 or 10');

/** The options of `unros run` that put a recording in the place of some nodes. */
export function addReplayFlags(run: Command): void {
  run.option('--replay <file>', 'run against a recording or a ROS 2 bag, in the place of sensors');
  const options = [
    new Option('--replay-topic <name>', 'replace the nodes that published this').argParser(
      repeated,
    ),
    new Option('--without <node>', 'replace this node too, such as a driver').argParser(repeated),
    new Option('--from <seconds>', 'start the replay here').argParser(seconds),
    new Option('--to <seconds>', 'end the replay here').argParser(seconds),
    new Option('--speed <factor>', 'replay in simulated time, at this multiple of real time')
      .argParser(factor)
      .implies({ sim: true }),
  ];
  for (const option of options) run.addOption(option);
  // Ignoring --without would start the very driver that the user meant to leave out.
  run.hook('preAction', () => {
    const flags = run.opts<Record<string, unknown>>();
    const stray = options.find((option) => flags[option.attributeName()] !== undefined);
    if (stray && flags.replay === undefined)
      run.error(`error: ${stray.long} needs --replay <file>`);
  });
}
