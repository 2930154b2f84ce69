import { call, cancel, metrics, ps, set, stop, type PrintFlags } from './app-commands.js';
import { Client } from './client.js';
import { findApp, matchingApps } from './find-app.js';
import { printJson, printNote, printTable } from './output.js';
import { echo, hz, pub, topics } from './topic-commands.js';

const commands = { ps, topics, echo, hz, pub, call, set, cancel, metrics, stop };

export type CommandName = keyof typeof commands;
export type CommandFlags = PrintFlags & { readonly app?: string };

/** Finds the running app, and runs one command on it. */
export async function runCommand(
  name: CommandName,
  flags: CommandFlags,
  words: readonly string[],
): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has had enough, as `head` does, is no failure.
    if (error.code !== 'EPIPE') printNote(`unros: cannot write the output: ${error.message}.`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });
  const choices = name === 'ps' ? await matchingApps(flags.app) : [];
  if (choices.length > 1) {
    if (flags.json) return printJson({ apps: choices.map(({ name, pid }) => ({ name, pid })) });
    printTable(
      ['APP', 'PID'],
      choices.map(({ name, pid }) => [name, pid]),
    );
    return printNote('Choose one with --app <name or pid>.');
  }
  const client = await Client.open(choices[0] ?? (await findApp(flags.app)));
  try {
    await commands[name](client, flags, words[0], words[1]);
  } finally {
    client.socket.destroy();
  }
}
