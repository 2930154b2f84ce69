export { deadman } from './safety/deadman.js';
export type { DeadmanOptions } from './safety/deadman.js';
export { priorityMux } from './safety/priority-mux.js';
export type { PriorityMuxOptions } from './safety/priority-mux.js';

export type { ConnectionState } from './connection/connection.js';
export type { LinkCounts } from './connection/traffic.js';
export type { Framing } from './framing/framing.js';
export { serialPort, type SerialPortOptions } from './serial/serial-port.js';

export type { GpsFix } from './gps/gps-fix.js';
export { gpsReceiver, type GpsCounts, type GpsReceiverOptions } from './gps/gps-receiver.js';

export type {
  PeerFrame,
  SocketClientOptions,
  SocketServerOptions,
} from './sockets/socket-options.js';
export { tcpClient } from './sockets/tcp-client.js';
export { tcpServer } from './sockets/tcp-server.js';
export { udpClient } from './sockets/udp-client.js';
export { udpServer } from './sockets/udp-server.js';

export { natsBridge, type NatsBridgeOptions } from './nats/nats-bridge.js';
export { fleetTopic, type FleetMessage } from './nats/routes.js';

export type { VideoFrame } from './video/frame.js';
export { findFfmpeg } from './video/programs.js';
export { videoRecorder, type VideoRecorderOptions } from './video/video-recorder.js';
export { videoSource, type VideoSourceOptions } from './video/video-source.js';
export { videoStreamer, type VideoStreamerOptions } from './video/video-streamer.js';
export { videoWindow, type VideoWindowOptions } from './video/video-window.js';

export {
  inspectRecording,
  type RecordedTopic,
  type RecordingInfo,
} from './recording/inspect-recording.js';
export {
  readRecording,
  type ReadRecordingOptions,
  type RecordedMessage,
} from './recording/read-recording.js';
export { dataDump, type DataDumpOptions } from './recording/data-dump.js';
export { recorder, type RecorderOptions } from './recording/recorder.js';

export { checkReplay, type CheckReplayOptions, type ReplayCheck } from './replay/check-replay.js';
export { replay, type ReplayOptions } from './replay/replay.js';

export { type GeodeticPosition, gpsToEnu } from './geometry/enu.js';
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
} from './geometry/messages.js';
export { distanceBetween, fromPose2D, planarTwist, toPose2D } from './geometry/planar.js';
export { type Header, msToStamp, type Stamp, stampToMs } from './geometry/stamp.js';
export {
  composeTransforms,
  invertTransform,
  quaternionFromRpy,
  transformPoint,
} from './geometry/transform.js';
export { TransformTree } from './geometry/transform-tree.js';

export {
  DifferentialDrive,
  type DifferentialDriveOptions,
  type Wheels,
} from './kinematics/differential-drive.js';
export type { Joint } from './kinematics/joint.js';
export { Pid, type PidOptions } from './kinematics/pid.js';
export { type JointPositions, RobotModel } from './kinematics/robot-model.js';
export { loadUrdf } from './kinematics/urdf.js';
export { WheelOdometry, type WheelOdometryOptions } from './kinematics/wheel-odometry.js';

export { synchronizer, type SynchronizerOptions } from './sync/synchronizer.js';

export { Costmap, type CostmapOptions, type LaserScan } from './navigation/costmap.js';
export type { OccupancyGrid } from './navigation/grid.js';
export { PathPlanner, type PathPlannerOptions } from './navigation/path-planner.js';
export { PurePursuit, type PurePursuitOptions } from './navigation/pure-pursuit.js';
export type { Path, Plan, PlanRequest } from './navigation/search.js';
export { costmapBuilder, type CostmapBuilderOptions } from './navigation/costmap-builder.js';
export {
  navigate,
  navigationServer,
  type NavigationServerOptions,
} from './navigation/navigation-server.js';
