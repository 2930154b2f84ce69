import { defineApp, defineNode, runApp } from 'unros';
import { onTestFinished } from 'vitest';
import { until } from './processes.js';

/** An app in real time that a test adds nodes to as it goes, and speaks through with `node`. */
export async function liveApp(name = 'test') {
  const lines: string[] = [];
  let setup, node;
  const probe = defineNode('probe', async (scope) => {
    node = scope;
    scope.observe({
      log: ({ message, fields }) => lines.push(`${message} ${JSON.stringify(fields ?? {})}`),
    });
    await scope.cancelled;
  });
  const app = defineApp(name, (given) => (setup = given).add(probe));
  const running = runApp(app, { logDir: false, logLevel: 'silent', signals: false });
  onTestFinished(async () => void (await running.stop()));
  await until(() => node);

  const log = () => lines.join('\n');
  return {
    node,
    log,
    add: (definition, options?) => setup.add(definition, options),
    stop: () => running.stop(),
    logs: (text: string) =>
      until(
        () => log().includes(text),
        () => `${text} in:\n${log()}`,
      ),
    /** A list that fills with the topic's messages. */
    collect(topic, options?) {
      const messages = [];
      node.on(topic, (message) => void messages.push(message), options);
      return messages;
    },
  };
}
