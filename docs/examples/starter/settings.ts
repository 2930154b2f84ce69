import { defineSettings } from 'unros';
import { z } from 'zod';

export const settings = defineSettings(
  z.object({
    /** Metres a second. */
    speed: z.number().positive().max(2).default(0.3),
    laps: z.number().int().positive().default(2),
  }),
  { file: new URL('settings.toml', import.meta.url) },
);
