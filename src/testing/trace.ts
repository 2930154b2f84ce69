import type { StateValue } from 'xstate';
import type { NodeInfo } from '../runtime/app-view.js';
import { UnrosError } from '../runtime/errors.js';
import type { MachineTransition, Observer, PublishedMessage } from '../runtime/observers.js';
import { isLoggedError, type LogRecord } from '../telemetry/log.js';
import { Kept } from './kept.js';
import type { StateChange, TimedMessage } from './run.js';
import { TraceHash } from './trace-hash.js';

/** A stack depends on who called the simulation, and on where the files are. */
const withoutStacks = (key: string, value: unknown): unknown =>
  key === 'stack' || key === 'source' ? undefined : value;

function summarise({ path, message, fields }: LogRecord): string {
  const error = fields?.['error'];
  if (error === undefined) return message.includes(path) ? message : `${path}: ${message}`;
  const text = isLoggedError(error) ? error.message : JSON.stringify(error);
  return message === 'Failed' ? `${path} failed: ${text}` : `${path}: ${message}: ${text}`;
}

interface NodeHistory {
  readonly lifecycle: Kept<StateChange>;
  readonly states: Kept<StateChange>;
}

export function noSuchNode(path: string, known: Iterable<string>): UnrosError {
  const paths = [...new Set(known)];
  const list = paths.slice(0, 20).join(', ') + (paths.length > 20 ? ', …' : '');
  return new UnrosError('NO_SUCH_NODE', `no node has the path "${path}". There are: ${list}`);
}

/** Keeps and hashes all that can be seen of a run. */
export class Trace implements Observer {
  readonly logs: Kept<LogRecord>;
  readonly topics = new Map<string, Kept<TimedMessage>>();
  readonly nodes = new Map<string, NodeHistory>();
  /** Hears of each state that a node or its machine enters, even if it leaves in the same step. */
  onState: ((path: string, value: StateValue) => void) | undefined;
  /** The first error in the log, as text: the likeliest reason for an exit code other than 0. */
  firstError: string | undefined;
  private readonly hash = new TraceHash();

  constructor(
    private readonly keepLast: number | undefined,
    private readonly folder: string | undefined,
    private readonly isOnlooker: (path: string) => boolean,
  ) {
    this.logs = new Kept('The log', keepLast);
  }

  message({ topic: { name }, time, publisher: { path }, data }: PublishedMessage): void {
    const bytes = this.note(path, [time, path, name, data]);
    let kept = this.topics.get(name);
    if (!kept) this.topics.set(name, (kept = new Kept(`The topic "${name}"`, this.keepLast)));
    kept.add({ time, publisher: path, data }, bytes);
  }

  log(record: LogRecord): void {
    const { time, level, path, message, fields } = record;
    const text = JSON.stringify([time, level, path, message, fields], withoutStacks);
    this.note(path, this.folder ? text.replaceAll(this.folder, '') : text);
    this.logs.add(record, text.length);
    if (level === 'error') this.firstError ??= summarise(record);
  }

  node({ path, state, restarts, machine }: NodeInfo, time: number): void {
    this.note(path, `${time} ${path} ${state} ${restarts}`);
    const { lifecycle } = this.historyOf(path);
    if (lifecycle.last?.value !== state) lifecycle.add({ time, value: state });
    this.onState?.(path, state);
    if (machine) this.machineIsIn(path, time, machine.value);
  }

  transition({ path, time, event, value }: MachineTransition): void {
    this.note(path, `${time} ${path} ${event} ${JSON.stringify(value)}`);
    this.machineIsIn(path, time, value);
  }

  find(path: string): NodeHistory {
    const history = this.nodes.get(path);
    if (!history) throw noSuchNode(path, this.nodes.keys());
    return history;
  }

  digest(code: number): string {
    return this.hash.digest(`exit ${code}`).slice(0, 32);
  }

  private machineIsIn(path: string, time: number, value: StateValue): void {
    const { states } = this.historyOf(path);
    if (JSON.stringify(states.last?.value) === JSON.stringify(value)) return;
    states.add({ time, value });
    this.onState?.(path, value);
  }

  private historyOf(path: string): NodeHistory {
    let history = this.nodes.get(path);
    if (!history) {
      const kept = (): Kept<StateChange> => new Kept(`The history of ${path}`, this.keepLast);
      this.nodes.set(path, (history = { lifecycle: kept(), states: kept() }));
    }
    return history;
  }

  /** Returns about how many bytes that was. */
  private note(path: string, event: unknown): number {
    const before = this.hash.size;
    if (!this.isOnlooker(path)) this.hash.add(event);
    return this.hash.size - before;
  }
}
