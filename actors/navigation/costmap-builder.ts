import { defineNode, type NodeDefinition, type Topic, type UnrosError } from 'unros';
import { requireFinite } from '../geometry/checks.js';
import type { Odometry, Pose, Pose2D, Transform } from '../geometry/messages.js';
import { fromPose2D, toPose2D } from '../geometry/planar.js';
import { composeTransforms } from '../geometry/transform.js';
import { TransformTree } from '../geometry/transform-tree.js';
import { Costmap, type CostmapOptions, type LaserScan } from './costmap.js';
import type { OccupancyGrid } from './grid.js';

export interface CostmapBuilderOptions extends Omit<CostmapOptions, 'frame'> {
  readonly scan: Topic<LaserScan>;
  readonly odometry: Topic<Odometry>;
  /** Gets the map after each scan, in the odometry's frame. */
  readonly map: Topic<OccupancyGrid>;
  /** Where the scanner sits on the robot. At its centre and facing forward by default. */
  readonly scannerPose?: Pose2D;
}

const POSE_TIMEOUT_MS = 500;
const WARNING_GAP_MS = 5000;

/** Keeps a `Costmap` from a topic of scans, placing each where the robot was when it was taken. */
export function costmapBuilder(options: CostmapBuilderOptions): NodeDefinition<void, void> {
  const { scan, odometry, map, scannerPose = { x: 0, y: 0, theta: 0 } } = options;
  requireFinite('costmapBuilder: scannerPose', { ...scannerPose });
  const mount = toTransform(fromPose2D(scannerPose));

  return defineNode(
    'costmap',
    async (node) => {
      const costmap = new Costmap(options);
      const track = new TransformTree();
      let frame = '';
      let skipped = 0;
      let warnedAt = -Infinity;
      const skip = (why: string): void => {
        skipped++;
        if (node.now() - warnedAt < WARNING_GAP_MS) return;
        warnedAt = node.now();
        node.log.warn(`Left a scan out of the map: ${why}`, { skipped });
      };

      node.on(odometry, ({ header: { stamp, frame_id }, pose }) => {
        frame = frame_id;
        const header = { stamp, frame_id: 'world' };
        track.set({ header, child_frame_id: 'robot', transform: toTransform(pose.pose) });
      });
      for await (const sweep of node.subscribe(scan, { capacity: 16 })) {
        const { stamp } = sweep.header;
        try {
          const wait = { stamp, timeoutMs: POSE_TIMEOUT_MS };
          const robot = await track.waitFor(node, 'world', 'robot', wait);
          const { translation, rotation } = composeTransforms(robot.transform, mount);
          const from = toPose2D({ position: translation, orientation: rotation });
          // Publishing after a blind scan would tell the follower that the map is fresh.
          if (costmap.addScan(sweep, from) === sweep.ranges.length) skip('no beam is usable');
          else node.publish(map, { ...costmap.toGrid(stamp), header: { stamp, frame_id: frame } });
        } catch (error) {
          const { code, message } = error as UnrosError;
          if (code === 'INVALID_NUMBER') skip(message);
          else if (/^(FRAME|TRANSFORM)_/.test(code))
            skip(`"${odometry.name}" has no pose for its stamp`);
          else throw error;
        }
      }
    },
    { subscribes: [scan, odometry], publishes: [map] },
  );
}

function toTransform({ position, orientation }: Pose): Transform {
  return { translation: position, rotation: orientation };
}
