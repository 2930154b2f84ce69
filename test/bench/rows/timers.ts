import { defineNode, defineTopic } from 'unros';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { figure, percentile, type Row } from '../row.js';

const spread = (values: number[]) =>
  `median ${figure(percentile(values, 0.5))} ms, 99th percentile ${figure(percentile(values, 0.99))} ms`;

const kilohertz = () =>
  inRealNode(async (node): Promise<Row> => {
    let ours = 0;
    node.every(1, () => ours++);
    await node.sleep(10_000);
    return {
      work: '1 kHz timer for 10 s',
      peer: 'the ideal count',
      target: 'within 0.5%',
      measured: `${ours} ticks`,
      met: Math.abs(ours - 10_000) <= 50,
    };
  });

const underLoad = () =>
  inRealNode(async (node): Promise<Row[]> => {
    const [load, probe] = [defineTopic<Imu>('load'), defineTopic<number>('probe')];
    const [delays, lateness] = [[], []];
    const listener = defineNode(
      'listener',
      (self) => (self.on(load, () => {}, { capacity: 100_000 }), self.cancelled),
    );
    for (let left = 4; left > 0; left--) node.add(listener);
    node.every(1, () => {
      for (let stamp = 0; stamp < 100; stamp++) node.publish(load, imuSample(stamp));
      node.publish(probe, node.now());
    });
    node.on(probe, (sentAt) => delays.push(node.now() - sentAt));
    let due = node.now();
    node.every(10, ({ missed }) => lateness.push(node.now() - (due += 10 * (1 + missed))));
    await node.sleep(5000);
    const peer = 'under 100,000 messages a second to 4 handlers';
    return [
      { work: 'Delay from publish to handler', peer, measured: spread(delays) },
      { work: 'Lateness of a 100 Hz timer', peer, measured: spread(lateness) },
    ];
  });

const idleNodes = () =>
  inRealNode(
    async (node): Promise<Row> => {
      const topic = defineTopic('quiet');
      const idle = defineNode('idle', (self) => (self.on(topic, () => {}), self.cancelled));
      for (let left = 100; left > 0; left--) node.add(idle);
      await node.sleep(1000);
      const before = process.cpuUsage();
      await node.sleep(5000);
      const { user, system } = process.cpuUsage(before);
      const percent = (user + system) / 50_000;
      return {
        work: '100 idle nodes',
        peer: '',
        target: 'under 1% of a core',
        measured: `${figure(percent)}%`,
        met: percent < 1,
      };
    },
    { signals: true },
  );

export default async () => [await idleNodes(), await kilohertz(), ...(await underLoad())];
