// What the team knows before the run, in metres and seconds. The rocks and craters are not here.
import type { Point2D } from 'unros/actors';

export interface Circle extends Point2D {
  readonly radius: number;
}

export const rover = {
  radius: 0.3,
  trackWidth: 0.5,
  wheelRadius: 0.1,
  maxSpeed: 1.4,
  maxAcceleration: 3,
};

export const site = {
  length: 10,
  width: 6,
  start: { x: 1.2, y: 3, theta: 0 },
  obstacles: { fromX: 2.3, toX: 7.7 },
  digZone: { x: 8.8, y: 4.5, radius: 0.7 },
  dumpZone: { x: 1.2, y: 1.5, radius: 0.7 },
};
