import type { Command } from 'commander';

export function registerInit(program: Command): void {
  program
    .command('init')
    .description('create a small working project; no file is ever overwritten')
    .argument('<folder>', 'where it goes')
    .action(async (folder: string) => {
      const { createProject } = await import('../create-project.js');
      process.stdout.write(createProject(folder));
    });
}
