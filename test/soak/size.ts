export const isShort = process.env.SOAK_SIZE === 'short';

/** Picks by the size of this soak. */
export const sized = <T>(full: T, short: T) => (isShort ? short : full);

/** Decides every random choice. `--seed` sets it. */
export const seed = Number(process.env.SOAK_SEED ?? 1);

/** Prints a measurement, past the test runner's own capture. */
export const report = (line: string) => void process.stdout.write(`  ${line}\n`);

/** Limits and parsers are tried with this much heap, in a process that may reach this size. */
export const HEAP_CAP_MIB = 512;
export const PROCESS_CAP_MIB = 1024;
