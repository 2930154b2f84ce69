import { Option, type Command } from 'commander';
import { numberThat } from './recording-flags.js';

export interface ConsoleFlags {
  readonly uiPort?: number;
  readonly uiHost?: string;
}

export interface ControlFlags extends ConsoleFlags {
  readonly control?: boolean;
  readonly ui?: boolean;
  readonly metricsPort?: number;
  readonly metricsHost?: string;
}

const port = numberThat(
  (value) => Number.isInteger(value) && value >= 0 && value <= 65_535,
  'a port from 1 to 65535, or 0 for any free one',
);

export function addConsoleFlags(command: Command): void {
  for (const option of [
    new Option('--ui-port <port>', "the console's port (any free one)").argParser(port),
    new Option('--ui-host <address>', 'where the console listens (127.0.0.1)'),
  ]) {
    command.addOption(option.implies({ ui: true }));
  }
}

/** The options of `unros run` that open it to the outside. */
export function addControlFlags(run: Command): void {
  run.option('--ui', 'serve the live console, and print its link');
  addConsoleFlags(run);
  run
    .option('--metrics-port <port>', 'serve Prometheus text at /metrics', port)
    .option('--metrics-host <address>', 'where the metrics are served (127.0.0.1)')
    .option('--no-control', 'open no socket for commands such as "unros stop"');
}
