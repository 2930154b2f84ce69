import { UnrosError } from 'unros';

export const linkLost = (target: string, why: string, cause?: unknown): UnrosError =>
  new UnrosError('LINK_LOST', `lost ${target}: ${why}.`, { cause });
