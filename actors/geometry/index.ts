export { type GeodeticPosition, gpsToEnu } from './enu.js';
export type {
  Odometry,
  Point2D,
  Pose,
  Pose2D,
  PoseStamped,
  Quaternion,
  Transform,
  TransformStamped,
  Twist,
  Vector3,
} from './messages.js';
export { distanceBetween, fromPose2D, planarTwist, toPose2D } from './planar.js';
export { type Header, msToStamp, type Stamp, stampToMs } from './stamp.js';
export {
  composeTransforms,
  invertTransform,
  quaternionFromRpy,
  transformPoint,
} from './transform.js';
export { TransformTree } from './transform-tree.js';
