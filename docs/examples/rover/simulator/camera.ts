import { defineNode, defineTopic } from 'unros';
import { msToStamp, type VideoFrame } from 'unros/actors';
import { type Circle, rover, site } from '../facts.js';
import { drumState } from '../topics.js';
import { spilled, trueObstacles, truePose, watch } from './truth.js';

export const frames = defineTopic<VideoFrame>('camera/frames');

const PERIOD_MS = 100;
const PIXELS_A_METRE = 48;
const WIDTH = site.length * PIXELS_A_METRE;
const HEIGHT = site.width * PIXELS_A_METRE;
const COLOURS = {
  dust: [150, 148, 142],
  track: [118, 116, 110],
  rock: [84, 74, 66],
  crater: [44, 44, 52],
  digZone: [186, 164, 118],
  dumpZone: [122, 170, 132],
  soil: [134, 88, 40],
  rover: [240, 240, 244],
  drum: [40, 100, 200],
  jammed: [220, 50, 40],
};

/** Films the arena from above. */
export const camera = defineNode(
  'camera',
  async (node) => {
    const pose = watch(node, truePose, { ...site.start, stamp: msToStamp(0) });
    const drum = watch(node, drumState, { isRaised: true, isJammed: false, load: 0 });
    const ground = new Uint8Array(WIDTH * HEIGHT * 3).map((_, index) => COLOURS.dust[index % 3]!);
    paint(ground, site.digZone, 'digZone');
    paint(ground, site.dumpZone, 'dumpZone');
    node.on(trueObstacles, (all) => all.forEach((one) => paint(ground, one, one.kind)));
    node.on(spilled, ({ x, y }) => paint(ground, { x, y, radius: 0.4 }, 'soil'));

    node.every(PERIOD_MS, () => {
      const { x, y, theta } = pose();
      const front = { x: x + 0.17 * Math.cos(theta), y: y + 0.17 * Math.sin(theta) };
      paint(ground, { x, y, radius: 0.05 }, 'track');
      const data = ground.slice();
      paint(data, { x, y, radius: rover.radius }, 'rover');
      paint(data, { ...front, radius: 0.13 }, drum().isJammed ? 'jammed' : 'drum');
      paint(data, { ...front, radius: 0.1 * drum().load }, 'soil');
      node.publish(frames, { width: WIDTH, height: HEIGHT, format: 'rgb24', data });
    });
    await node.cancelled;
  },
  { subscribes: [trueObstacles, truePose, drumState, spilled], publishes: [frames] },
);

function paint(pixels: Uint8Array, circle: Circle, colour: keyof typeof COLOURS) {
  const x = Math.round(circle.x * PIXELS_A_METRE);
  const y = Math.round(HEIGHT - circle.y * PIXELS_A_METRE);
  const radius = Math.round(circle.radius * PIXELS_A_METRE);
  for (let row = Math.max(y - radius, 0); row < Math.min(y + radius, HEIGHT); row++) {
    for (let column = Math.max(x - radius, 0); column < Math.min(x + radius, WIDTH); column++) {
      if ((row + 0.5 - y) ** 2 + (column + 0.5 - x) ** 2 > radius ** 2) continue;
      pixels.set(COLOURS[colour], (row * WIDTH + column) * 3);
    }
  }
}
