// A lunar rover crosses a field of rocks and craters, digs, returns and dumps its load.
// Run it with: unros run main.ts
import { defineApp, defineSettings } from 'unros';
import { z } from 'zod';
import { addDrivetrain } from './drivetrain.js';
import { mission } from './mission.js';
import { addNavigation } from './navigation.js';
import { outputs } from './outputs.js';
import { serialMotors } from './serial-motors.js';
import { addSimulator } from './simulator/index.js';
import { judge } from './simulator/judge.js';

const settings = defineSettings(
  z.object({
    /** The path of a real motor controller, to use in the place of the simulated one. */
    motorPort: z.string().optional(),
    camera: z.boolean().default(true),
  }),
);

export default defineApp(
  'rover',
  (app) => {
    const { motorPort, camera } = app.settings(settings);
    app.add(outputs(camera));

    // Each layer needs the one before it. So on Ctrl-C the mission stops first, and the motors
    // are still there to obey it.
    const hardware = addSimulator(app, {
      motors: motorPort ? serialMotors(motorPort) : undefined,
      needs: [app.add(judge)],
    });
    const drivetrain = addDrivetrain(app, hardware);
    const navigation = addNavigation(app, drivetrain);
    app.add(mission, { needs: [navigation] });
  },
  { settings },
);
