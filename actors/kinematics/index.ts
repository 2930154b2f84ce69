export {
  DifferentialDrive,
  type DifferentialDriveOptions,
  type Wheels,
} from './differential-drive.js';
export type { Joint } from './joint.js';
export { Pid, type PidOptions } from './pid.js';
export { type JointPositions, RobotModel } from './robot-model.js';
export { loadUrdf } from './urdf.js';
export { WheelOdometry, type WheelOdometryOptions } from './wheel-odometry.js';
