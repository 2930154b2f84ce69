import type { NodeHandle, Parent } from 'unros';
import { costmapBuilder, navigationServer } from 'unros/actors';
import { rover, site } from './facts.js';
import { map, odometry, path, scan, velocity } from './topics.js';

/** Allows for the follower's cut corners. More would close gaps, as coarse cells fatten rocks. */
const MARGIN = 0.08;

/** Adds the mapping and the server of the `navigate` goal, and returns the server's handle. */
export function addNavigation(app: Parent, drivetrain: NodeHandle) {
  const costmap = costmapBuilder({
    scan,
    odometry,
    map,
    bounds: { min: { x: -0.25, y: -0.25 }, max: { x: site.length + 0.25, y: site.width + 0.25 } },
    resolution: 0.1,
    robotRadius: rover.radius + MARGIN,
    inflationRadius: 0.85,
    // Nothing here moves, and a gap that flickers open would tempt the rover back to it.
    clearAfterScans: 100,
  });
  const server = navigationServer({
    map,
    odometry,
    velocity,
    path,
    maxSpeed: 1.2,
    maxTurnRate: 2.5,
    maxMapAgeMs: 600,
  });
  app.add(costmap);
  return app.add(server, { needs: [drivetrain] });
}
