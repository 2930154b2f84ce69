import { InvalidArgumentError, Option, type Command } from 'commander';

export interface SimulationFlags {
  readonly sim?: boolean;
  readonly seed?: number;
  readonly maxSteps?: number;
}

function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, such as 42.');
}

export function addSimulationFlags(run: Command): void {
  run.option('--sim', 'run in simulated time');
  const options = [
    new Option('--seed <n>', 'with --sim: repeat the run that has this seed'),
    new Option('--max-steps <n>', 'with --sim: fail a run that takes more steps (2000000)'),
  ];
  for (const option of options) run.addOption(option.argParser(wholeNumber));
  // Implying --sim would be kinder, but a forgotten flag must not decide whether motors turn.
  run.hook('preAction', () => {
    const flags = run.opts();
    const given = options.find((option) => flags[option.attributeName()] !== undefined);
    if (given && !flags['sim']) run.error(`error: ${given.long} works only together with --sim`);
  });
}
