import { Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { npmParent } from './npm-parent.js';
import { clockMs, Pulse } from './pulse.js';
import type { Alarm, WatchdogData } from './watchdog.js';

const LOOK_EVERY_MS = 100;
/** A stall of this length is reported. */
const STALL_MS = 2000;
/** A press that the main thread has not answered in this time finds it stuck. */
const UNANSWERED_MS = 500;
/** A main thread that cannot even be interrupted is in native code, or in a stuck `onDrop`. */
const LAST_RESORT_MS = 5000;
/** A SIGINT ends the innermost listening call. Spare ones leave no moment in which it is fatal. */
const LISTENING_DEPTH = 8;

const { buffer, hook } = workerData as WatchdogData;
const pulse = new Pulse(buffer);
const pause = new Int32Array(new SharedArrayBuffer(4));

/** The alarms of the stall that began with `beat`. */
let stall = { beat: 0, alarms: new Set<Alarm>() };
let forcedAt = Infinity;
let toldPresses = 0;
let wasNpmDone = false;
const session = new Session();

/** The inspector runs this between two instructions of whatever the main thread is doing. */
function raise(alarm: Alarm, stalledMs: number): void {
  if (stall.alarms.has(alarm)) return;
  if (alarm === 'force' || alarm === 'deadline') forcedAt = Math.min(forcedAt, clockMs());
  session.disconnect();
  session.connectToMainThread();
  const expression = `process[Symbol.for(${JSON.stringify(hook)})]?.('${alarm}', ${stalledMs})`;
  session.post('Runtime.evaluate', { expression });
  session.disconnect();
  stall.alarms.add(alarm);
}

function tellOfPresses(): void {
  const { presses } = pulse;
  if (presses > toldPresses) parentPort!.postMessage('press');
  toldPresses = presses;
}

/** A copy may merge with its press, or never be sent. One that was sent is here a look later. */
function giveUpOnCopy(): void {
  const isNpmDone = pulse.awaitsCopy && npmParent() !== 'busy';
  if (isNpmDone && wasNpmDone) pulse.stopAwaitingCopy();
  wasNpmDone = isNpmDone;
}

function look(): void {
  const { lastBeat, presses, stoppingSince, stopTimeoutMs } = pulse;
  const now = clockMs();
  const stalledMs = now - lastBeat;
  if (stall.beat !== lastBeat) stall = { beat: lastBeat, alarms: new Set() };
  if (now - forcedAt > LAST_RESORT_MS) process.kill(process.pid, 'SIGKILL');
  if (stalledMs < UNANSWERED_MS) return;
  if (presses > 1) raise('force', stalledMs);
  else if (stoppingSince && now - Math.max(stoppingSince, lastBeat) > stopTimeoutMs) {
    raise('deadline', stalledMs);
  } else if (presses === 1) raise('press', stalledMs);
  else if (stalledMs >= STALL_MS) raise('stall', stalledMs);
}

/** A SIGINT cuts these steps off anywhere, so each notes its work last, and can be done again. */
function listen(depth: number): void {
  for (;;) {
    if (depth === LISTENING_DEPTH) {
      tellOfPresses();
      Atomics.wait(pause, 0, 0, LOOK_EVERY_MS);
      giveUpOnCopy();
      look();
      continue;
    }
    try {
      Reflect.set(globalThis, 'listenDeeper', () => listen(depth + 1));
      runInThisContext('listenDeeper()', { breakOnSigint: true });
    } catch (error) {
      if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
      pulse.countSigint();
    }
  }
}

listen(0);
