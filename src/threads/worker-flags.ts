/** A worker inherits Node's flags, but cannot start with the one that goes with `node -e`. */
export function workerFlags(): { execArgv?: string[] } {
  return process.execArgv.some((flag) => flag.startsWith('--input-type')) ? { execArgv: [] } : {};
}
