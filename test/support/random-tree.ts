import fc from 'fast-check';
import { defineApp, defineGoal, defineMachineNode, defineNode, defineTopic } from 'unros';
import { fromGoal, fromNode, fromTask } from 'unros';
import { simulate } from 'unros/testing';
import { createMachine } from 'xstate';

const moment = fc.integer({ min: 0, max: 6 }).map((step) => step * 10);
const sometimes = (value) => fc.option(value, { freq: 2 });
const behaviour = {
  ending: fc.constantFrom('waits', 'waits', 'returns', 'throws', 'hangs'),
  cleanup: fc.constantFrom('quick', 'slow', 'slow', 'throws', 'hangs'),
  endsAt: moment,
};
const { member } = fc.letrec((tie) => ({
  member: fc.record({
    ...behaviour,
    kind: fc.constantFrom('node', 'node', 'machine', 'task', 'shielded', 'group'),
    cancelAt: sometimes(moment),
    onFailure: fc.constantFrom('escalate', 'continue', 'continue'),
    restart: sometimes(fc.constantFrom('one', 'all', 'rest')),
    needsSibling: fc.boolean(),
    pursues: fc.boolean(),
    invokes: fc.constantFrom('task', 'node', 'goal'),
    onCancel: fc.constantFrom('stops', 'parks', 'shields'),
    children: fc.oneof({ maxDepth: 3 }, fc.constant([]), fc.array(tie('member'), { maxLength: 3 })),
  }),
}));

export const scenario = fc.record({
  seed: fc.nat(),
  tree: fc.array(member, { minLength: 1, maxLength: 4 }),
  server: fc.record({
    ...behaviour,
    whenBusy: fc.constantFrom('reject', 'queue', 'replace'),
    cancelAt: sometimes(moment),
  }),
  failures: fc.array(fc.tuple(moment, fc.nat()), { maxLength: 2 }),
  stopAt: moment,
  stopBy: fc.constantFrom('stop', 'Ctrl-C', 'Ctrl-C twice'),
  secondPressAfter: moment,
});

const never = new Promise(() => {});
const goal = defineGoal('goal');
const count = defineTopic('count');
const policy = { backoff: { minDelayMs: 5 }, limit: { restarts: 2 } };

/** Builds a random app, cancels and fails parts of it, stops it, and records what each part did. */
export async function runTree(scenario) {
  const seen = { runs: [], handles: [], goals: [], states: [], faults: [], wasForced: false };
  const cancels = [];
  let [clock, published, handling] = [0, 0, 0];

  /** Gives a scope its cleanup, a timer and a subscription, each of which says when it runs. */
  const watch = (scope, spec, above) => {
    const run = { scope, above, events: [], droppedAt: undefined };
    const fault = (what) => seen.faults.push(`${scope.path}: ${what}`);
    seen.runs.push(run);
    scope.onDrop(() => {
      run.events.push('drop 1');
      run.droppedAt = clock++;
    });
    scope.defer(() => run.events.push('defer 1'));
    scope.onDrop(() => run.events.push('drop 2'));
    scope.defer(async (cleanup) => {
      run.events.push('defer 2');
      if (spec.cleanup === 'slow') await cleanup.sleep(15);
      if (spec.cleanup === 'throws') throw new Error('Planned: cleanup');
      if (spec.cleanup === 'hangs') await never;
    });
    scope.every(7, () => {
      if (scope.isCancelled) fault('a timer outlived it');
      scope.publish(count, published++);
    });
    let [last, missed] = [undefined, 0];
    const onCount = (value) => {
      if (run.droppedAt !== undefined) fault('a handler outlived it');
      if (value <= last) fault('messages came out of order');
      missed += value - (last ?? value - 1) - 1;
      last = value;
      if (missed > subscription.dropped) fault('a message was lost silently');
    };
    const subscription = scope.on(count, onCount, { capacity: 2 });
    return run;
  };

  const work = (spec, above) => async (scope) => {
    const run = watch(scope, spec, above);
    if (!scope.isCancelled) build(scope, spec.children ?? [], run);
    if (spec.pursues) seen.goals.push(scope.pursue(goal, undefined));
    if (spec.ending === 'hangs') await never;
    await (spec.ending === 'waits' ? scope.cancelled : scope.sleep(spec.endsAt));
    if (spec.ending === 'throws') throw new Error('Planned: body');
  };

  const machineNode = (spec, above) => {
    let run;
    const invoked = (scope) => work(spec, run)(scope);
    const logics = { task: fromTask(invoked), node: fromNode(defineNode('n', invoked)) };
    const state = (config) => {
      const visits = { entries: 0, exits: 0 };
      seen.states.push(visits);
      return { ...config, entry: () => visits.entries++, exit: () => visits.exits++ };
    };
    const fail = () => {
      throw new Error('Planned: action');
    };
    const next = { throws: { actions: fail }, returns: 'ended' }[spec.ending] ?? 'resting';
    const machine = createMachine({
      initial: 'working',
      states: {
        working: state({
          tags: spec.onCancel === 'shields' ? 'shielded' : [],
          invoke: { src: logics[spec.invokes] ?? fromGoal(goal), onDone: 'resting' },
          after: { [spec.endsAt + 5]: next },
          on: spec.onCancel === 'parks' ? { cancel: 'parking' } : {},
        }),
        resting: state({ after: { 5: 'working' } }),
        parking: state({ after: { [spec.ending === 'hangs' ? 60_000 : 15]: 'ended' } }),
        ended: { type: 'final' },
      },
    });
    return defineMachineNode('m', machine, { input: (node) => (run = watch(node, spec, above)) });
  };

  const keep = (handle, { cancelAt }) => {
    seen.handles.push(handle);
    if (cancelAt !== null) cancels.push([cancelAt, handle]);
    return handle;
  };

  const build = (parent, specs, above) => {
    let sibling;
    for (const spec of specs) {
      const { kind, onFailure, restart: strategy } = spec;
      const restart = strategy ? policy : undefined;
      if (kind === 'group') {
        const options = { onFailure, restart: restart && { ...restart, strategy } };
        build(keep(parent.group('g', options), spec), spec.children, above);
      } else if (kind === 'node' || kind === 'machine') {
        const needs = spec.needsSibling && sibling ? [sibling] : [];
        const node =
          kind === 'node' ? defineNode('n', work(spec, above)) : machineNode(spec, above);
        sibling = keep(parent.add(node, { onFailure, needs, restart }), spec);
      } else {
        keep(parent.spawn(work(spec, above), { onFailure, shielded: kind === 'shielded' }), spec);
      }
    }
  };

  const server = defineNode('server', async (node) => {
    const run = watch(node, { cleanup: 'quick' }, undefined);
    const handler = (_, scope) => {
      if (handling++ > 0) seen.faults.push('two goals overlapped');
      scope.onDrop(() => handling--);
      return work(scenario.server, run)(scope);
    };
    node.serve(goal, handler, scenario.server);
    await node.cancelled;
  });

  const script = async (simulation) => {
    for (let time = 0; time < scenario.stopAt && !simulation.hasEnded; time += 10) {
      for (const [at, handle] of cancels) if (at <= time) handle.cancel();
      for (const [at, pick] of scenario.failures) {
        const nodes = simulation.app.nodes().slice(1);
        if (at !== time || nodes.length === 0) continue;
        simulation.fail(nodes[pick % nodes.length].path, new Error('Planned: from outside'));
      }
      await simulation.advance(10);
    }
    if (scenario.stopBy === 'stop') return;
    simulation.pressCtrlC();
    if (scenario.stopBy === 'Ctrl-C') return;
    await simulation.advance(scenario.secondPressAfter);
    seen.wasForced = !simulation.hasEnded;
    simulation.pressCtrlC();
  };

  const setup = (app) => {
    keep(app.add(server, { restart: policy, onFailure: 'continue' }), scenario.server);
    build(app, scenario.tree, undefined);
  };
  const app = defineApp('app', setup, { stopTimeoutMs: 50 });
  const { code, logs, traceHash } = await simulate(app, { seed: scenario.seed, script });
  return { ...seen, code, logs, traceHash };
}
