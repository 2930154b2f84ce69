import type { GridLayer, PathLayer, Pose, PoseLayer } from '../scene.js';
import { bytesOf, colour } from './format.js';

type Point = readonly [x: number, y: number];

const MARGIN = 18;
const LEAST_SPAN_METRES = 3;

export interface GridImage {
  readonly layer: GridLayer;
  readonly image: HTMLCanvasElement;
  /** The corners of the part that has been seen, in metres. */
  readonly corners: readonly Point[];
}

export interface MapContent {
  readonly grids: readonly GridImage[];
  readonly paths: readonly PathLayer[];
  readonly poses: readonly PoseLayer[];
  trailOf(topic: string): readonly Pose[];
  colourOf(topic: string): string;
}

const rgbOf = (hex: string): number[] => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** Free cells are pale, costly ones warmer, and obstacles solid. Unseen ones stay clear. */
function palette(): Uint8ClampedArray[] {
  const [free, costly, solid] = ['map-free', 'map-cost', 'map-solid'].map(colour).map(rgbOf);
  return Array.from({ length: 101 }, (_, cost) => {
    const share = cost === 99 ? 1 : cost / 160;
    const mixed = free!.map((part, at) => part + (costly![at]! - part) * share);
    return Uint8ClampedArray.from([...(cost === 100 ? solid! : mixed), 255]);
  });
}

export function gridImage(layer: GridLayer): GridImage {
  const { width, height, resolution, origin } = layer;
  const [cells, colours] = [new Int8Array(bytesOf(layer.base64).buffer), palette()];
  const pixels = new ImageData(width, height);
  let [left, right, bottom, top] = [width, 0, height, 0];
  cells.forEach((cost, cell) => {
    if (cost < 0) return;
    pixels.data.set(colours[Math.min(cost, 100)]!, 4 * cell);
    const [x, y] = [cell % width, Math.floor(cell / width)];
    [left, right] = [Math.min(left, x), Math.max(right, x + 1)];
    [bottom, top] = [Math.min(bottom, y), Math.max(top, y + 1)];
  });
  const image = Object.assign(document.createElement('canvas'), { width, height });
  image.getContext('2d')!.putImageData(pixels, 0, 0);
  const [cos, sin] = [Math.cos(origin.theta) * resolution, Math.sin(origin.theta) * resolution];
  const corners = [left, right].flatMap((x) =>
    [bottom, top].map((y): Point => [origin.x + x * cos - y * sin, origin.y + x * sin + y * cos]),
  );
  return { layer, image, corners };
}

/** From metres, with y up, to the canvas, so that everything fits. */
function fit(content: MapContent, width: number, height: number): DOMMatrix {
  const poses = content.poses.flatMap((pose) => [pose, ...content.trailOf(pose.topic)]);
  const points = [
    ...content.grids.flatMap(({ corners }) => corners),
    ...content.paths.flatMap((path) => path.points),
    ...poses.map(({ x, y }): Point => [x, y]),
  ];
  const extent = (axis: 0 | 1): { middle: number; span: number } => {
    const values = points.length > 0 ? points.map((point) => point[axis]) : [0];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, span: Math.max(high - low, LEAST_SPAN_METRES) };
  };
  const [x, y] = [extent(0), extent(1)];
  const scale = Math.min((width - 2 * MARGIN) / x.span, (height - 2 * MARGIN) / y.span);
  const view = new DOMMatrix().translate(width / 2, height / 2).scale(scale, -scale);
  return view.translate(-x.middle, -y.middle);
}

function drawScale(context: CanvasRenderingContext2D, scale: number, height: number): void {
  const power = 10 ** Math.floor(Math.log10(80 / scale));
  const metres = [5, 2, 1].map((step) => step * power).find((length) => length * scale <= 80)!;
  context.fillStyle = colour('muted');
  context.fillRect(8, height - 8, metres * scale, 2);
  context.font = '11px system-ui';
  context.fillText(`${metres} m`, 14 + metres * scale, height - 4);
}

export function drawMap(canvas: HTMLCanvasElement, content: MapContent): void {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  const view = fit(content, width, height);
  const place = (x: number, y: number): [number, number] => [
    view.a * x + view.e,
    view.d * y + view.f,
  ];
  const drawAt = ({ x, y, theta }: Pose, draw: () => void): void => {
    context.save();
    context.translate(...place(x, y));
    context.rotate(-theta);
    draw();
    context.restore();
  };

  context.imageSmoothingEnabled = false;
  for (const { layer, image } of content.grids) {
    drawAt(layer.origin, () => {
      context.scale(view.a * layer.resolution, view.d * layer.resolution);
      context.drawImage(image, 0, 0);
    });
  }
  Object.assign(context, { lineWidth: 2.5, lineJoin: 'round', lineCap: 'round' });
  for (const { topic, points } of content.paths) {
    context.strokeStyle = content.colourOf(topic);
    context.beginPath();
    for (const point of points) context.lineTo(...place(...point));
    context.stroke();
  }
  Object.assign(context, { lineWidth: 1.5, strokeStyle: colour('map-free') });
  for (const pose of content.poses) {
    context.fillStyle = content.colourOf(pose.topic);
    for (const { x, y } of content.trailOf(pose.topic)) {
      context.fillRect(...place(x - 1 / view.a, y - 1 / view.d), 2, 2);
    }
    drawAt(pose, () => {
      const arrow = new Path2D('M11 0L-7 7L-3 0L-7 -7z');
      context.stroke(arrow);
      context.fill(arrow);
    });
  }
  drawScale(context, view.a, height);
}
