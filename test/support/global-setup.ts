import { execFileSync } from 'node:child_process';
import { installPrograms } from './programs.js';

export default function setup() {
  installPrograms();
  execFileSync(process.execPath, ['.tools/build.mjs'], { stdio: 'inherit' });
}
