import { expect, it } from 'vitest';
import { inNode } from '../support/simulated.js';

it('a yield until idle comes after all else at that moment, and time stands still', async () => {
  for (let seed = 0; seed < 10; seed++) {
    const { value } = await inNode(
      async (node) => {
        let steps = 0;
        node.after(10, async () => {
          for (; steps < 5; steps++) await node.yield();
        });
        node.after(11, () => steps++);
        await node.sleep(10);
        await node.yield({ untilIdle: true });
        return [steps, node.now()];
      },
      { seed },
    );
    expect(value).toEqual([5, 10]);
  }
});
