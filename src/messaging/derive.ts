import { Immer, type Draft } from 'immer';

// Freezing is publish's job; immer's would also freeze the caller's own objects.
const immer = new Immer({ autoFreeze: false });

/** A changed copy of a message, through immer. Publishing it copies only the changed parts. */
export function derive<T>(message: T, change: (draft: Draft<T>) => void): T {
  return immer.produce(message, (draft: Draft<T>) => void change(draft));
}
