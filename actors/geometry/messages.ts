// The shapes of ROS's geometry_msgs, field for field. Metres and radians; x forward, z up.
import type { Header } from './stamp.js';

export interface Vector3 {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

export interface Quaternion extends Vector3 {
  readonly w: number;
}

export interface Pose {
  readonly position: Vector3;
  readonly orientation: Quaternion;
}

export interface PoseStamped {
  readonly header: Header;
  readonly pose: Pose;
}

export interface Point2D {
  readonly x: number;
  readonly y: number;
}

/** A pose on the ground. `theta` is the heading, anticlockwise from the x axis. */
export interface Pose2D extends Point2D {
  readonly theta: number;
}

export interface Transform {
  readonly translation: Vector3;
  readonly rotation: Quaternion;
}

/** Where `child_frame_id` is in `header.frame_id`. */
export interface TransformStamped {
  readonly header: Header;
  readonly child_frame_id: string;
  readonly transform: Transform;
}

/** A velocity, in metres and radians a second. */
export interface Twist {
  readonly linear: Vector3;
  readonly angular: Vector3;
}

/** As `nav_msgs/Odometry`. */
export interface Odometry {
  readonly header: Header;
  readonly child_frame_id: string;
  readonly pose: { readonly pose: Pose; readonly covariance?: ArrayLike<number> };
  readonly twist: { readonly twist: Twist; readonly covariance?: ArrayLike<number> };
}
