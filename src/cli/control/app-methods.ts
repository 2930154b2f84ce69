import type { Goal } from '../../messaging/goal.js';
import { decodeMessage, encodeMessage } from '../../messaging/json-codec.js';
import { checkMessage } from '../../messaging/schema.js';
import type { Service } from '../../messaging/service.js';
import type { Topic } from '../../messaging/topic.js';
import { messageOf, UnrosError } from '../../runtime/errors.js';
import { taskOf } from '../../runtime/live-scope.js';
import type { Scope } from '../../runtime/scope.js';
import { optionalNumberIn, optionalTextIn, textIn, type Params } from './params.js';
import type { SettingRow } from './protocol.js';
import { nodeRow, settingRows, topicRows, usersNodes } from './rows.js';
import type { Call, Method, Methods } from './session.js';
import { echo, findTopic, measureRate } from './topic-streams.js';
import { unknownName } from './unknown-name.js';

function messageIn(json: string): unknown {
  try {
    return decodeMessage(json);
  } catch (cause) {
    const hint = `Quote it for the shell, as in '{"x": 1}' or '"some text"'.`;
    const isSyntax = (cause as Error).cause instanceof SyntaxError;
    throw isSyntax ? new UnrosError('INVALID_JSON', `${messageOf(cause)} ${hint}`) : cause;
  }
}

/** What passes the schema, which may be on a node's thread. An answer from there takes time. */
async function checked(
  node: Scope,
  target: Topic | Service | Goal,
  value: unknown,
  call: Call,
): Promise<unknown> {
  const taps = target.schema ? [] : taskOf(node).runtime.observers.taps;
  const answers = await Promise.all(taps.map((tap) => tap.check?.(target, value)));
  call.signal.throwIfAborted();
  if (node.isCancelled) throw new UnrosError('APP_ENDED', 'the app is ending.');
  return (answers.find(Boolean) ?? { value: checkMessage(target, value) }).value;
}

async function publish(node: Scope, params: Params, call: Call): Promise<{ subscribers: number }> {
  const { topic, subscribers } = findTopic(node.app, textIn(params, 'topic'));
  node.publish(topic, await checked(node, topic, messageIn(textIn(params, 'json')), call));
  return { subscribers: subscribers.length };
}

/** Calls a service or pursues a goal, which is cancelled if the client goes. */
async function request(node: Scope, params: Params, call: Call): Promise<{ json: string }> {
  const name = textIn(params, 'name');
  const targets = node.app.servers().map(({ target }) => target);
  const target = targets.find((candidate) => candidate.name === name);
  if (!target) {
    const names = targets.map((candidate) => candidate.name);
    throw unknownName('NO_SUCH_SERVICE', 'service or goal', name, names);
  }
  const json = optionalTextIn(params, 'json');
  const value = await checked(node, target, json === undefined ? undefined : messageIn(json), call);
  const timeoutMs = optionalNumberIn(params, 'timeoutMs');
  const onFeedback = (feedback: unknown): void => {
    if (!call.isBehind()) call.emit({ json: encodeMessage(feedback) });
  };

  const ask = async (scope: Scope): Promise<unknown> =>
    target.kind === 'service'
      ? scope.call(target, value, { timeoutMs })
      : scope.pursue(target, value, { timeoutMs, onFeedback }).result;
  // An error is the client's to hear of, and no failure of the app.
  const task = node.spawn((scope) => Promise.allSettled([ask(scope)]), { name: 'call' });
  const cancel = (): void => void task.cancel();
  call.signal.addEventListener('abort', cancel);
  const outcome = await task.done;
  call.signal.removeEventListener('abort', cancel);
  if (outcome.status !== 'done') throw new UnrosError('CANCELLED', `"${name}" was cancelled.`);
  const [settled] = outcome.value;
  if (settled.status === 'rejected') throw settled.reason;
  return { json: encodeMessage(settled.value) };
}

async function cancelNode(node: Scope, params: Params): Promise<{ path: string; count: number }> {
  const { app } = node;
  const typed = textIn(params, 'path');
  const nodes = usersNodes(app);
  const isOwn = (name: string): boolean => name === node.path || name === node.id;
  // The app's name may be left out.
  for (const name of [typed, `${app.name}/${typed}`].filter((candidate) => !isOwn(candidate))) {
    const path = nodes.find(({ id }) => id === name)?.path ?? name;
    const count = await app.cancel(name);
    if (count > 0) return { path, count };
  }
  const paths = nodes.map(({ path }) => path);
  throw unknownName('NO_SUCH_NODE', 'node', typed, paths);
}

/** Without a value it only lists: the settings under the key, or all. */
function changeSetting({ app }: Scope, params: Params): SettingRow[] {
  const [key, value] = [optionalTextIn(params, 'key'), optionalTextIn(params, 'value')];
  if (key === undefined) return settingRows(app);
  if (value !== undefined) app.changeSetting(key, value);
  const all = settingRows(app);
  const rows = all.filter((row) => `${row.key}.`.startsWith(`${key}.`));
  if (rows.length > 0 || value !== undefined) return rows;
  const keys = all.map((row) => row.key);
  throw unknownName('NO_SUCH_SETTING', 'setting', key, keys);
}

/** All that the command line and the console can ask of a running app. */
export function appMethods(node: Scope): Methods & Record<'cancel' | 'set' | 'stop', Method> {
  const { app } = node;
  return {
    hello: () => ({ name: app.name, pid: process.pid }),
    nodes: () => usersNodes(app).map(nodeRow),
    topics: () => topicRows(app, app.nodes()),
    servers: () =>
      app
        .servers()
        .map(({ target: { name, kind }, server }) => ({ name, kind, path: server.path })),
    echo: (params, call) => echo(node, params, call),
    hz: (params, call) => measureRate(node, params, call),
    pub: (params, call) => publish(node, params, call),
    call: (params, call) => request(node, params, call),
    set: (params) => changeSetting(node, params),
    metrics: () => app.metrics(),
    cancel: (params) => cancelNode(node, params),
    stop: () => node.stop(),
    waitingFor: () => app.waitingFor(),
  };
}
