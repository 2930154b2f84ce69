#!/usr/bin/env node
import { program } from './program.js';
import { reportError } from './report-error.js';

try {
  await program.parseAsync();
} catch (error) {
  reportError(error);
  process.exit(1);
}
