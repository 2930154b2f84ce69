import { readdirSync } from 'node:fs';
import { defineGoal, defineMachineNode, defineNode } from 'unros';
import { checkNode } from 'unros/testing';
import { describe, expect, it } from 'vitest';
import { connectionMachine } from '../../dist/statecharts/connection.js';
import { goalMachine } from '../../dist/statecharts/goal.js';
import { groupMachine } from '../../dist/statecharts/group.js';
import { lifecycleMachine } from '../../dist/statecharts/lifecycle.js';
import { shutdownMachine } from '../../dist/statecharts/shutdown.js';
import { supervisorMachine } from '../../dist/statecharts/supervisor.js';
import { gate, slowToStop, walk } from './walk.js';

/** A cause that acts, and lets all that follows at that moment happen. */
const by = (act) => (tools, state) => (act(tools, state), tools.sim.advance(0));

/** A shielded parent that gives up on its children a second after its group is cancelled. */
function impatientParent(app, addChildren) {
  const group = app.group('outer', { onFailure: 'continue' });
  const parent = defineNode('parent', (node) => (addChildren(node), node.cancelled));
  return { group, parent: group.add(parent, { shielded: true, stopTimeoutMs: 1000 }) };
}
const fromAbove = (above) => ({
  deadline: async ({ sim }) => {
    await sim.advance(0);
    above().group.cancel();
    await sim.advance(1000);
  },
  force({ sim, runtime }) {
    // The watchdog forces the tree again when an onDrop is stuck.
    if (runtime.shutdown.isOver) return runtime.root.force();
    sim.pressCtrlC();
    sim.pressCtrlC();
  },
});
const started = (causes) =>
  Object.fromEntries(
    Object.entries<(...args) => unknown>(causes).map(([type, cause]) => [
      type,
      // At once where it can be, for a state that lasts one call.
      (tools, state) =>
        tools.sim.steps > 0
          ? cause(tools, state)
          : tools.sim.advance(0).then(() => cause(tools, state)),
    ]),
  );

describe('the running runtime takes every transition of', () => {
  it('the lifecycle of a node', async () => {
    const untaken = await walk(lifecycleMachine, (events, poke) => {
      const [need, dependent, child, body, cleanup] = [gate(), gate(), gate(), gate(), gate()];
      const ran = [];
      let above, subject;
      const definition = defineNode('subject', (node) => {
        node.onDrop(() => (ran.push('drop'), poke()));
        node.defer(
          () => (ran.push('defer'), events.includes('deadline') && poke(), cleanup.passed),
        );
        node.add(slowToStop('child', child));
        return body.passed;
      });
      const needed = defineNode(
        'needed',
        (node) => node.race(need.passed).then(() => (node.ready(), node.cancelled)),
        { reportsReady: true },
      );
      return {
        isSubject: ({ kind, path }) => kind === 'node' && path.endsWith('/subject'),
        setup(app) {
          const aside = app.group('aside', { onFailure: 'continue' });
          above = impatientParent(app, (node) => {
            const options = { shielded: true, stopTimeoutMs: 1e6, onFailure: 'continue' } as const;
            subject = node.add(definition, { needs: [node.add(needed)], ...options });
            aside.add(slowToStop('dependent', dependent), { needs: [subject] });
          });
        },
        causes: started({
          ...fromAbove(() => above),
          start: by(need.open),
          cancel: by(() => subject.cancel()),
          hold: by(() => above.parent.cancel()),
          end: by(({ sim }) => sim.fail(subject.path)),
          released: by(dependent.open),
          childrenComplete: by(child.open),
          idle: by(body.open),
          cleaned: by(cleanup.open),
        }),
        verify(states) {
          if (!states.includes('active.running')) return expect(ran).toEqual([]);
          const cleansUp = states.some((state) => /cleanup|abandoning/.test(state));
          expect(ran).toEqual(cleansUp ? ['defer', 'drop'] : ['drop']);
        },
      };
    });
    // Only work that is running can be held.
    expect(untaken).toEqual(['active.releasing hold', 'active.waiting hold']);
  });

  it('a group', async () => {
    const untaken = await walk(groupMachine, (_events, poke) => {
      const gates = { groups: gate(), members: gate(), helpers: gate() };
      const dropped = [];
      let above, subject;
      const part = (name) =>
        slowToStop(name, gates[name], () => (dropped.push(name), name === 'helpers' && poke()));
      return {
        isSubject: ({ path }) => path.endsWith('/subject'),
        setup(app) {
          above = impatientParent(app, (node) => {
            subject = node.group('subject');
            subject.add(part('helpers'), { helper: true });
            subject.add(part('members'));
            subject.group('inner').add(part('groups'));
          });
        },
        causes: started({
          ...fromAbove(() => above),
          cancel: by(() => subject.cancel()),
          emptied: by((_, state) => gates[state.split('.')[1]].open()),
        }),
        verify: () => expect(dropped.toSorted()).toEqual(['groups', 'helpers', 'members']),
      };
    });
    // These states last one call, in which no timer fires.
    expect(untaken).toEqual(['cancelling.abandoning deadline', 'cancelling.dropping deadline']);
  });

  it("an app's shutdown", async () => {
    const untaken = await walk(shutdownMachine, () => {
      const stopped = gate();
      return {
        isSubject: () => true,
        setup: async (app) => void app.add(slowToStop('node', stopped)),
        causes: {
          start: by(() => {}),
          stop: ({ sim }) => void sim.app.cancel('app'),
          signal: ({ runtime }) => runtime.shutdown.signal('SIGTERM'),
          interrupt: ({ sim }) => sim.pressCtrlC(),
          force: ({ runtime }) => runtime.shutdown.force(124),
          stopped: by(stopped.open),
        },
      };
    });
    expect(untaken).toEqual([]);
  });

  it('a supervisor', async () => {
    const untaken = await walk(supervisorMachine, (events) => {
      let [ready, cleanup, body] = [gate(), gate(), gate()];
      let subject;
      let running = 0;
      ready.open();
      const needed = defineNode(
        'needed',
        async (node) => {
          await node.race(ready.passed);
          ready = gate();
          node.ready();
          await node.cancelled;
        },
        { reportsReady: true },
      );
      const definition = defineNode('subject', (node) => {
        [cleanup, body] = [gate(), gate()];
        if (++running > 1) running = NaN;
        node.onDrop(() => running--);
        node.defer(() => cleanup.passed);
        return node.race(body.passed);
      });
      return {
        isSubject: ({ node }) => node.path.endsWith('/subject'),
        setup(app) {
          const group = app.group('all', { restart: { strategy: 'rest', backoff: { factor: 1 } } });
          group.add(defineNode('first', (node) => node.cancelled));
          subject = group.add(definition, { needs: [group.add(needed)] });
        },
        causes: {
          start: by((_, state) => state === 'waiting' || ready.open()),
          halt: by(({ sim }, state) =>
            sim.fail(`app/all/${state === 'running' ? 'needed' : 'first'}`),
          ),
          ended: by(({ sim }, state) => {
            if (events[events.indexOf('ended') + 1] === 'finish') subject.cancel();
            else if (state === 'running') sim.fail(subject.path);
            cleanup.open();
          }),
          elapsed: ({ sim }) => sim.advance(100),
          finish: async ({ sim }) => (await sim.advance(0), subject.cancel(), sim.advance(0)),
        },
        verify: () => expect(running, 'runs that overlapped or are left').toBe(0),
      };
    });
    // It starts in the call that makes it, and a run always ends before its supervisor finishes.
    expect(untaken).toEqual(['halting finish', 'running finish', 'waiting finish']);
  });

  it('a goal', async () => {
    const dig = defineGoal<string>('dig');
    const untaken = await walk(goalMachine, (events) => {
      const [blocker, work] = [gate(), gate()];
      const outcomes = [];
      let client, server, goal, blocking;
      const node = defineNode('node', (scope) => {
        client = scope;
        const handle = async (name) => {
          if (await (name === 'blocker' ? blocker : work).passed) throw new Error('jammed');
        };
        server = scope.serve(dig, handle, { whenBusy: 'queue' });
        return scope.cancelled;
      });
      const causes = {
        queue: by(() => {}),
        accept: by(() => blocker.open()),
        reject: by(() => server.cancel()),
        cancel: by(() => goal.cancel()),
        succeed: by(() => work.open()),
        stopped: by(() => work.open()),
        fail: by(() => work.open('fail')),
      };
      const first = causes[events[0]];
      causes[events[0]] = async (tools, state) => {
        await tools.sim.advance(0);
        client.pursue(dig, 'blocker');
        await tools.sim.advance(0);
        goal = client.pursue(dig, 'subject');
        goal.done.then(({ status }) => outcomes.push(status));
        await first(tools, state);
      };
      return {
        isSubject: (request) => request !== (blocking ??= request),
        setup: (app) => void app.add(node),
        causes,
        verify(states) {
          const outcome = { succeeded: 'done', cancelled: 'cancelled' }[states.at(-1)] ?? 'failed';
          expect(outcomes).toEqual([outcome]);
        },
      };
    });
    expect(untaken).toEqual([]);
  });

  it('a connection', async () => {
    const lost = { type: 'lost', error: { code: 'GONE', message: 'gone' }, jitter: 0.5 };
    const checks = [];
    for (const reconnect of [true, false]) {
      const input = { minDelayMs: 100, maxDelayMs: 400, reconnect };
      const check = await checkNode(defineMachineNode('link', connectionMachine, { input }), {
        events: [{ type: 'opened' }, lost, { type: 'close' }],
        distinguish: ({ failures }) => Math.min(failures, 4),
      });
      checks.push(check);
    }
    const [retrying, once] = checks;
    expect(
      retrying.transitions.unreached.filter((id) => once.transitions.unreached.includes(id)),
    ).toEqual([]);
    expect([retrying.states.unreached, retrying.deadEnds]).toEqual([[], []]);
  });

  it('and there is no other machine', () => {
    const walked = ['connection', 'goal', 'group', 'lifecycle', 'shutdown', 'supervisor'];
    expect(readdirSync('statecharts').sort()).toEqual(walked.map((name) => `${name}.ts`));
  });
});
