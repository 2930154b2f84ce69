import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineTopic } from 'unros';
import { inspectRecording, recorder } from 'unros/actors';
import { imuSample, inRealNode, type Imu } from '../fixtures.js';
import { figure, interleave, median, timed, verify, type Row } from '../row.js';

const topic = defineTopic<Imu>('imu');
const BURST = 500;

/** Publishes `count` messages to one handler, and records them if given a file. */
function publish(count: number, file?: string) {
  return inRealNode(async (node) => {
    let seen = 0;
    node.on(topic, () => seen++);
    const recording = file ? node.add(recorder({ file })) : undefined;
    await recording?.ready;
    return timed(async () => {
      for (let sent = 0; sent < count;) {
        for (let left = BURST; left > 0; left--) node.publish(topic, imuSample(sent++));
        do await node.yield();
        while (seen < sent);
      }
      await recording?.cancel();
    });
  });
}

async function recording(folder: string): Promise<Row> {
  const count = 200_000;
  const file = join(folder, 'rate.mcap');
  const recorded = async () => {
    const ms = await publish(count, file);
    const { topics } = await inspectRecording(file);
    verify(topics.find(({ name }) => name === 'imu')?.messages, count);
    rmSync(file);
    return ms;
  };
  const [ours, alone] = await interleave([recorded, () => publish(count)], 3);
  const rate = (ms: number) => Number(figure((count / ms) * 1000));
  const spelled = (ms: number) => rate(ms).toLocaleString('en-US');
  return {
    work: 'Recording while publishing, until it is on the disk',
    peer: 'publishing alone',
    measured: `${spelled(ours)} a second, none dropped (against ${spelled(alone)})`,
    target: '100,000 a second, none dropped',
    met: rate(ours) >= 100_000,
  };
}

/** In a process of its own, whose peak memory is then the reader's. */
function read(file: string, count: number): { ms: number; peak: number } {
  const script = `
    import { readRecording } from 'unros/actors';
    const read = async (options) => {
      let sum = 0;
      for await (const { data } of readRecording(process.argv[1], options)) sum += data.stamp;
      return sum;
    };
    await read({ topics: ['imu'], toMs: 100 });
    const start = performance.now();
    const sum = await read({ topics: ['imu'] });
    const [ms, peak] = [performance.now() - start, process.resourceUsage().maxRSS / 1024];
    console.log(JSON.stringify({ ms, peak, sum }));`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script, file]);
  const result = JSON.parse(output.toString());
  verify(result.sum, (count * (count - 1)) / 2);
  return result;
}

async function reading(folder: string): Promise<Row> {
  const counts = [150_000, 1_500_000];
  const files = counts.map((count) => join(folder, `${count}.mcap`));
  for (const [index, file] of files.entries()) await publish(counts[index], file);
  const rounds = [1, 2, 3].map(() => files.map((file, index) => read(file, counts[index])));
  const [small, large] = [0, 1].map((index) => ({
    ms: median(rounds.map((round) => round[index].ms)),
    peak: median(rounds.map((round) => round[index].peak)),
  }));
  const [time, memory] = [large.ms / small.ms, large.peak / small.peak];
  return {
    work: 'Reading a recording of 1,500,000 messages',
    peer: 'one of 150,000',
    measured:
      `${figure(time)}× its time (${figure(large.ms)} ms against ${figure(small.ms)}), ` +
      `${figure(memory)}× its peak memory (${figure(large.peak)} MB against ${figure(small.peak)})`,
    target: 'about 10× the time, in the same memory',
    met: time <= 12 && memory <= 1.25,
  };
}

export default async function rows() {
  const folder = mkdtempSync(join(tmpdir(), 'unros-bench-'));
  try {
    return [await recording(folder), await reading(folder)];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
