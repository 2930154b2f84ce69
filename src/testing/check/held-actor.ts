import { assign, createMachine, type AnyActorLogic, type AnyActorRef } from 'xstate';
import type { AnyEventObject, AnyStateMachine } from 'xstate';

export const FINISH = 'unros.finish';
export const FAIL = 'unros.fail';
const FORWARD = 'unros.forward';

type Args = { self: AnyActorRef; event: AnyEventObject; context: { value: unknown } };

function tell(self: AnyActorRef, id: string, event: AnyEventObject): void {
  const child = self.getSnapshot().children[id] as AnyActorRef | undefined;
  if (child?.getSnapshot().status === 'active') child.send(event);
}

/**
 * An actor that does the real work of `logic`, but ends only on `FINISH` or `FAIL`. What its parent
 * sends reaches the work. What the work sends back stops at the inner of two machines.
 */
export function heldActor(id: string, logic: AnyActorLogic): AnyStateMachine {
  const context = ({ input }: { input: unknown }): object => ({ value: input });
  const input = ({ context }: Args): unknown => context.value;
  const inner = createMachine({
    context,
    invoke: { id, src: logic, input, onError: {} },
    on: { [FORWARD]: { actions: ({ self, event }: Args) => tell(self, id, event['event']) } },
  } as never);
  const fail = ({ event }: Args): never => {
    throw event['value'];
  };
  return createMachine({
    context,
    initial: 'working',
    states: {
      working: {
        invoke: { id, src: inner, input },
        on: {
          [FINISH]: { target: 'done', actions: assign({ value: ({ event }) => event['value'] }) },
          [FAIL]: { actions: fail },
          '*': { actions: ({ self, event }: Args) => tell(self, id, { type: FORWARD, event }) },
        },
      },
      done: { type: 'final' },
    },
    output: input,
  } as never);
}
