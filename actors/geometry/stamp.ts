/** A moment, as ROS's `builtin_interfaces/Time`. */
export interface Stamp {
  readonly sec: number;
  readonly nanosec: number;
}

/** When a message was true, and the frame that its numbers are in, as `std_msgs/Header`. */
export interface Header {
  readonly stamp: Stamp;
  readonly frame_id: string;
}

/** The stamp of a time in milliseconds, such as `node.now()`. */
export function msToStamp(ms: number): Stamp {
  const sec = Math.floor(ms / 1000);
  const nanosec = Math.round((ms - sec * 1000) * 1e6);
  return nanosec === 1e9 ? { sec: sec + 1, nanosec: 0 } : { sec, nanosec };
}

export function stampToMs(stamp: Stamp): number {
  return stamp.sec * 1000 + stamp.nanosec / 1e6;
}
