import type { NodeDefinition, NodeHandle, Parent } from 'unros';
import { solarBattery } from './battery.js';
import { drum } from './drum.js';
import { ground, simulatedMotors } from './ground.js';
import { scanner } from './scanner.js';

/**
 * Adds the arena and the rover's hardware. Whatever commands the rover should need the returned
 * handles, so that the hardware is still there to obey its last commands.
 */
export function addSimulator(
  app: Parent,
  options: { motors?: NodeDefinition; needs?: NodeHandle[] } = {},
) {
  const { motors = simulatedMotors, needs = [] } = options;
  const arena = app.add(ground, { needs });
  return [
    app.add(motors, { needs: [arena] }),
    app.add(drum, { needs: [arena] }),
    app.add(solarBattery),
    app.add(scanner, { restart: { when: 'failure' } }),
  ];
}
