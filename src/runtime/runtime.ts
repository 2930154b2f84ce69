import { goalMachine } from '../../statecharts/goal.js';
import { groupMachine } from '../../statecharts/group.js';
import { lifecycleMachine } from '../../statecharts/lifecycle.js';
import { shutdownMachine } from '../../statecharts/shutdown.js';
import { supervisorMachine } from '../../statecharts/supervisor.js';
import { Bus } from '../messaging/bus.js';
import { Servers } from '../messaging/server.js';
import { loadSettings } from '../settings/settings.js';
import type { SettingsInForce, SettingsOverrides } from '../settings/settings.js';
import type { LogRecord } from '../telemetry/log.js';
import type { LoopLag } from '../telemetry/loop-lag.js';
import type { MetricRegistry } from '../telemetry/metrics.js';
import type { Spans } from '../telemetry/span.js';
import type { Pool } from '../threads/pool.js';
import type { World } from '../world/world.js';
import { isAppDefinition, type AppDefinition } from './app.js';
import { createAppView, type AppView } from './app-view.js';
import { checkDuration, invalidArgument } from './arguments.js';
import { ChartState, type ChartListener } from './chart.js';
import { hasCode } from './errors.js';
import { GroupMember } from './group.js';
import { rootIdentity, type Identity } from './identity.js';
import { LiveScope } from './live-scope.js';
import type { Member } from './member.js';
import type { NodeDefinition } from './node.js';
import { Observers } from './observers.js';
import type { NodeScope } from './scope.js';
import { runSetUp } from './set-up.js';
import { Shutdown, type Exit } from './shutdown.js';
import type { Task } from './task.js';
import { isPromiseLike } from './waits.js';

const DEFAULT_STOP_TIMEOUT_MS = 30_000;

type Charts = Record<'lifecycle' | 'group' | 'shutdown' | 'supervisor' | 'goal', ChartState>;

/** `listener` hears of every transition of these machines. */
export function createCharts(listener?: ChartListener): Charts {
  return {
    lifecycle: ChartState.initial(lifecycleMachine, listener),
    group: ChartState.initial(groupMachine, listener),
    shutdown: ChartState.initial(shutdownMachine, listener),
    supervisor: ChartState.initial(supervisorMachine, listener),
    goal: ChartState.initial(goalMachine, listener),
  };
}

/** What a runtime is given by whoever hosts it: a process, a thread or a simulation. */
export interface Host {
  readonly world: World;
  readonly folder?: string | undefined;
  /** Takes the place of the app's deadline. */
  readonly stopTimeoutMs?: number | undefined;
  /** May return a node to run in the place of the one that is being added. */
  readonly replace?:
    ((node: Identity, definition: NodeDefinition) => NodeDefinition | undefined) | undefined;
  /** Many short runs can share what XState has worked out of the machines in statecharts/. */
  readonly charts?: Charts | undefined;
  readonly settings?: SettingsOverrides | undefined;
  /** Calls a task's function, so that a simulation can tell whose code is running. */
  readonly runAs?: ((task: Task, body: (task: Task) => unknown) => unknown) | undefined;
  /** Hears that the running code has asked for a handle's promise. */
  readonly onAwait?: ((member: Member, what: 'ready' | 'done') => void) | undefined;
  readonly loopLag?: LoopLag | undefined;
  /** Hears of a member that has passed its deadline, before it is abandoned. */
  readonly onLate?: ((member: Member) => void) | undefined;
  /** Says that the event loop is held up on purpose, by a bounded wait, and is not stuck. */
  readonly beat?: (() => void) | undefined;
  write(record: LogRecord): void;
  /** Called once, synchronously, when nothing of the app is left. */
  exit(exit: Exit): void;
}

export function checkApp(app: AppDefinition): void {
  if (!isAppDefinition(app)) throw invalidArgument('The app', 'made by defineApp', app);
}

export function checkExitCode(code: number): void {
  if (Number.isInteger(code) && code >= 0 && code <= 255) return;
  throw invalidArgument('An exit code', 'a whole number from 0 to 255', code);
}

/** One run of one app. All state is here or below, so two apps never see each other. */
export class Runtime {
  readonly world: World;
  readonly folder: string | undefined;
  readonly stopTimeoutMs: number;
  readonly charts: Charts;
  readonly observers = new Observers();
  readonly servers = new Servers(this);
  readonly bus: Bus;
  readonly root: GroupMember;
  readonly view: AppView;
  readonly shutdown: Shutdown;
  settings: SettingsInForce | undefined;
  metrics: MetricRegistry | undefined;
  spans: Spans | undefined;
  /** Made by the first call that needs it. The host closes it. */
  pool: Pool | undefined;
  /** Node loads a simulated thread node's modules, of which a test runner has copies of its own. */
  mayLoadModulesTwice = false;
  private readonly unstarted: { readonly task: Task; readonly start: () => void }[] = [];
  private readonly neverAdded = new Set<NodeDefinition>();
  /** The nodes and tasks that keep the app alive. */
  private working = 0;

  constructor(
    readonly app: AppDefinition,
    readonly host: Host,
  ) {
    const { world } = host;
    this.world = world;
    this.folder = host.folder;
    this.stopTimeoutMs = host.stopTimeoutMs ?? app.stopTimeoutMs ?? DEFAULT_STOP_TIMEOUT_MS;
    checkDuration('stopTimeoutMs', this.stopTimeoutMs);
    this.charts = host.charts ?? createCharts();
    this.bus = new Bus(this);
    this.root = new GroupMember(this, undefined, rootIdentity(world.id(), app.name), {});
    this.view = createAppView(this);
    this.shutdown = new Shutdown(
      this,
      () => this.startNodes(),
      (exit) => host.exit(exit),
    );
  }

  get hasStarted(): boolean {
    return this.shutdown.state.name !== 'active.settingUp';
  }

  start(): void {
    const started = (): void => this.shutdown.send('start');
    const failed = (error: unknown): void => {
      // A set-up that was stopped half-way finds that it can add no more.
      if (this.root.isActive || !hasCode(error, 'NOT_ACTIVE')) this.root.fail(error);
    };
    const setUp = (): void => {
      const result = this.root.isActive && runSetUp(this, this.app, this.neverAdded);
      if (isPromiseLike(result)) this.world.io(() => result).then(started, failed);
      else started();
    };
    try {
      const loading = loadSettings(this);
      if (loading) loading.then(setUp).catch(failed);
      else setUp();
    } catch (error) {
      failed(error);
    }
  }

  stop(code: number, reason: string): void {
    checkExitCode(code);
    this.shutdown.stop(code, reason);
  }

  scopeOf(task: Task): NodeScope<unknown> {
    return new LiveScope(task);
  }

  definitionFor(node: Identity, definition: NodeDefinition): NodeDefinition {
    this.neverAdded.delete(definition);
    return this.host.replace?.(node, definition) ?? definition;
  }

  /** Starts a node, or a group's task: at once, or else when the set-up has returned. */
  admit(task: Task, start: () => void): void {
    if (keepsAppAlive(task)) task.whenComplete(this.keepAlive());
    this.observers.demandChanged();
    if (this.hasStarted) start();
    else this.unstarted.push({ task, start });
  }

  /** The app does not end by itself until the returned function has been called. */
  keepAlive(): () => void {
    this.working++;
    return this.release;
  }

  write(record: LogRecord): void {
    this.host.write(record);
    this.observers.logged(record);
  }

  reportFailure({ log, identity: { id, source } }: Member, error: unknown): void {
    log.error('Failed', { id, ...(source && { source }), error });
  }

  reportLate(member: Member): void {
    const { id, source, path } = member.identity;
    const message = `Abandoning ${path}: it did not stop within ${member.stopTimeoutMs} ms`;
    member.log.error(message, { id, ...(source && { source }) });
    this.host.onLate?.(member);
    this.shutdown.noteLate(member);
  }

  private readonly release = (): void => {
    if (--this.working === 0 && this.hasStarted) this.shutdown.stop(0, undefined);
  };

  private startNodes(): void {
    const release = this.keepAlive();
    const all = this.unstarted.splice(0);
    // Helpers go first, so that a recorder sees everything.
    for (const { task, start } of all) if (task.options.helper) start();
    const others = all.filter(({ task }) => !task.options.helper);
    for (const { start } of others) this.world.schedule(start);
    this.bus.startUp.close();
    release();
  }

  /** By now, a node that the set-up only handed to another has been added by that one. */
  startUpEnded(): void {
    this.servers.dispatchWaiting();
    this.observers.demandChanged();
    if (this.neverAdded.size === 0) return;
    for (const { name } of this.neverAdded) {
      this.root.log.warn(
        `The node "${name}" was defined during set-up but never added. Pass it to app.add().`,
      );
    }
    this.neverAdded.clear();
  }
}

function keepsAppAlive(task: Task): boolean {
  let above: Member | undefined = task.parent;
  while (above?.kind === 'group') above = above.parent;
  return !above && !task.options.helper;
}
