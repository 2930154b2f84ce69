// Reads messages that have the shapes of ROS's nav_msgs and geometry_msgs. Anything else, and
// anything that only half has the shape, gives undefined.
import { numberAt } from './fields.js';
import { base64Of, isCount, isFrame } from './pictures.js';
import type { GridLayer, Layer, PathLayer, Pose, PoseLayer, Shape } from './scene.js';

export const MAX_GRID_SIDE = 512;
export const MAX_PATH_POINTS = 1000;

type Fields = Readonly<Record<string, unknown>>;
const fieldsIn = (value: unknown): Fields => Object(value) as Fields;

function planarPose(pose: unknown): Pose | undefined {
  const [x, y] = [numberAt(pose, ['position', 'x']), numberAt(pose, ['position', 'y'])];
  const part = (axis: string): number => numberAt(pose, ['orientation', axis]);
  const [qx, qy, qz, qw] = [part('x'), part('y'), part('z'), part('w')];
  const theta = Math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz);
  return Number.isFinite(x + y + theta) ? { x, y, theta } : undefined;
}

function layer(topic: string, message: unknown): Layer {
  const frame = fieldsIn(fieldsIn(message).header).frame_id;
  return { topic, frame: typeof frame === 'string' ? frame.slice(0, 100) : '' };
}

/** Of a PoseStamped, or of an Odometry, which holds it one level deeper. */
export function poseLayer(topic: string, message: unknown): PoseLayer | undefined {
  const { pose } = fieldsIn(message);
  const found = planarPose(pose) ?? planarPose(fieldsIn(pose).pose);
  return found && { ...layer(topic, message), ...found };
}

export function pathLayer(topic: string, message: unknown): PathLayer | undefined {
  const { poses, header } = fieldsIn(message);
  if (!Array.isArray(poses) || !header) return undefined;
  const count = Math.min(poses.length, MAX_PATH_POINTS);
  const points = Array.from({ length: count }).flatMap((_, index): [number, number][] => {
    const at = Math.round((index * (poses.length - 1)) / Math.max(count - 1, 1));
    const pose = planarPose(fieldsIn(poses[at]).pose);
    return pose ? [[pose.x, pose.y]] : [];
  });
  return points.length > 0 || count === 0 ? { ...layer(topic, message), points } : undefined;
}

function gridIn(
  message: unknown,
): (Omit<GridLayer, keyof Layer | 'base64'> & { data: ArrayLike<number> }) | undefined {
  const { info, data } = fieldsIn(message);
  const { width, height, resolution } = fieldsIn(info);
  const origin = planarPose(fieldsIn(info).origin);
  if (!origin || !isCount(width) || !isCount(height) || typeof resolution !== 'number') return;
  const cells = (Array.isArray(data) || ArrayBuffer.isView(data) ? data : []) as ArrayLike<number>;
  const isSound = resolution > 0 && resolution < Infinity && cells.length === width * height;
  return isSound ? { width, height, resolution, origin, data: cells } : undefined;
}

/** A large grid is made coarser. Each cell takes the worst that it covers, so no wall is lost. */
export function gridLayer(topic: string, message: unknown): GridLayer | undefined {
  const grid = gridIn(message);
  if (!grid) return undefined;
  const { data, origin } = grid;
  const stride = Math.ceil(Math.max(grid.width, grid.height) / MAX_GRID_SIDE);
  const [width, height] = [Math.ceil(grid.width / stride), Math.ceil(grid.height / stride)];
  const cells = new Int8Array(width * height).fill(-1);
  for (let y = 0, from = 0; y < grid.height; y++) {
    const row = Math.floor(y / stride) * width;
    for (let x = 0; x < grid.width; x++, from++) {
      const [to, cost] = [row + ((x / stride) | 0), Number(data[from])];
      if (cost > cells[to]!) cells[to] = cost;
    }
  }
  const resolution = grid.resolution * stride;
  return { ...layer(topic, message), width, height, resolution, origin, base64: base64Of(cells) };
}

export function shapeOf(message: unknown): Shape | undefined {
  if (isFrame(message)) return 'picture';
  if (gridIn(message)) return 'grid';
  if (poseLayer('', message)) return 'pose';
  return pathLayer('', message) && 'path';
}
