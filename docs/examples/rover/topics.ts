import { defineTopic } from 'unros';
import type { LaserScan, OccupancyGrid, Odometry, Path, Stamp, Twist, Wheels } from 'unros/actors';

// Commands, from the autonomy down to the motors.
export const velocity = defineTopic<Twist>('cmd_vel');
/** The same commands after the deadman, which stops the rover when they go silent. */
export const safeVelocity = defineTopic<Twist>('drive/velocity');
export const wheelSpeeds = defineTopic<Wheels>('wheels/speeds');
export const drumCommand = defineTopic<'raise' | 'dig' | 'dump'>('drum/command');

// What the sensors report. This is all that the autonomy ever learns.
export const wheelAngles = defineTopic<Wheels & { stamp: Stamp }>('wheels/angles');
export const scan = defineTopic<LaserScan>('scan');
export const battery = defineTopic<{ percentage: number }, 'battery'>('battery');
export const drumState = defineTopic<DrumState, 'drum/state'>('drum/state');

export interface DrumState {
  isRaised: boolean;
  isJammed: boolean;
  /** From 0, empty, to 1, full. */
  load: number;
}

// What the autonomy makes of it. The console draws the first three, as they have ROS's shapes.
export const odometry = defineTopic<Odometry>('odom');
export const map = defineTopic<OccupancyGrid>('map', { retain: true });
export const path = defineTopic<Path>('path', { retain: true });
export const missionEnded = defineTopic<{ problem: string | null }>('mission/ended');
