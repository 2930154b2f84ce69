import { defineNode, type NodeHandle, type Parent, type Scope } from 'unros';
import { deadman, DifferentialDrive, planarTwist, type Twist, WheelOdometry } from 'unros/actors';
import { rover, site } from './facts.js';
import { odometry, safeVelocity, velocity, wheelAngles, wheelSpeeds } from './topics.js';

export const STOP = planarTwist(0, 0);
const PERIOD_MS = 50;

/** Turns the latest velocity command into wheel speeds, and brakes to a halt when it is stopped. */
export const drive = defineNode(
  'drive',
  async (node) => {
    const wheels = new DifferentialDrive(rover);
    const driveAt = (scope: Scope, twist: Twist) => {
      const speeds = wheels.update(twist, PERIOD_MS);
      scope.publish(wheelSpeeds, speeds);
      return speeds.left !== 0 || speeds.right !== 0;
    };
    node.defer(async (cleanup) => {
      while (driveAt(cleanup, STOP)) await cleanup.sleep(PERIOD_MS);
    });

    let command = STOP;
    node.on(safeVelocity, (latest) => (command = latest));
    node.every(PERIOD_MS, () => driveAt(node, command));
    await node.cancelled;
  },
  { subscribes: [safeVelocity], publishes: [wheelSpeeds] },
);

/** Works out where the rover is from how far its wheels have turned. */
export const odometer = defineNode(
  'odometer',
  async (node) => {
    const reckoning = new WheelOdometry({ ...rover, start: site.start });
    node.on(wheelAngles, (angles) =>
      node.publish(odometry, reckoning.update(angles, angles.stamp)),
    );
    await node.cancelled;
  },
  { subscribes: [wheelAngles], publishes: [odometry] },
);

/** Adds all that lies between `velocity` and the motors. Whatever steers should need the result. */
export function addDrivetrain(app: Parent, hardware: NodeHandle[]) {
  app.add(odometer);
  const wheels = app.add(drive, { needs: hardware });
  const guard = deadman({ input: velocity, output: safeVelocity, silenceMs: 250, safe: STOP });
  return app.add(guard, { needs: [wheels] });
}
