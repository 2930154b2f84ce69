import type { Command } from 'commander';

export interface SettingsFlags {
  readonly settings?: string;
  readonly set?: readonly string[];
}

export function addSettingsFlags(command: Command): void {
  const collect = (flag: string, earlier: string[] = []): string[] => [...earlier, flag];
  command
    .option('--settings <file>', "a TOML or JSON file, in the place of the app's own")
    .option('--set <key=value>', 'one setting, which beats all other sources; repeatable', collect);
}
