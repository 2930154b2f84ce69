import { expect, it } from 'vitest';
import { rerun, type Trial } from './rerun.js';
import { isShort, report, sized } from './size.js';

/** An input that takes this much processor time counts as a hang. */
const MAX_INPUT_MS = 5000;

/** Every parser that the project wrote, and the property test that feeds it. */
const PARSERS: Record<string, Trial> = {
  framings: ['actors/framing/framing', 'the same frames and drops for noise'],
  NMEA: ['actors/gps/nmea-decoder', 'only sound fixes for damaged input'],
  'NATS envelopes': ['actors/nats/wire-format', 'reads a damaged payload'],
  'NATS requests': ['fuzz/requests', 'any damaged hello'],
  'JSON tags': ['messaging/json-codec', 'a named error for any tag'],
  'JSON text': ['fuzz/text-files', 'as a message in JSON'],
  MCAP: ['actors/recording/read-recording', 'whichever bytes are changed'],
  lz4: ['fuzz/recordings', 'in lz4'],
  zstd: ['fuzz/recordings', 'in zstd'],
  'ROS 2 messages': ['fuzz/recordings', 'a damaged ROS 2 definition'],
  'runtime reports': ['fuzz/recordings', 'damaged reports of the runtime'],
  'topic patterns': ['fuzz/text-files', 'a topic pattern matches'],
  PPM: ['actors/video/ppm-reader', 'any other bytes'],
  'URDF values': ['actors/kinematics/robot-model', 'however it is damaged'],
  'URDF text': ['fuzz/text-files', 'as a URDF file'],
  encodings: ['fuzz/text-files', 'in any encoding'],
  '.env': ['fuzz/text-files', 'as .env'],
  'TOML settings': ['fuzz/text-files', 'as TOML settings'],
  'JSON settings': ['fuzz/text-files', 'as JSON settings'],
  'saved settings': ['fuzz/text-files', 'as saved settings'],
  '--set': ['settings/sources', 'any text gives settings'],
  outlines: ['charts/subjects', 'draws a damaged outline'],
  'control requests': ['fuzz/requests', 'a damaged control request'],
  'console queries': ['fuzz/requests', 'damaged query'],
  'HTTP requests': ['fuzz/requests', 'a damaged HTTP request'],
};

it('every parser gives a value or a clear error, and none crashes or hangs', async () => {
  // The rest have had their short run among the regular tests.
  const chosen = Object.entries(PARSERS).filter(([, [file]]) => !isShort || /^fuzz/.test(file));
  const results = await rerun(
    chosen.map(([, trial]) => trial),
    sized(30, 1),
  );
  const total = results.reduce((sum, { inputs }) => sum + inputs, 0);
  report(`Fuzzed ${chosen.length} parsers with ${total} inputs`);
  for (const [index, { inputs, slowestMs }] of results.entries()) {
    const [name] = chosen[index];
    if (!isShort) report(`  ${name}: ${inputs} inputs, the slowest ${Math.ceil(slowestMs)} ms`);
    expect(inputs, name).toBeGreaterThan(0);
    expect(slowestMs, name).toBeLessThan(MAX_INPUT_MS);
  }
});
