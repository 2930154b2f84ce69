import { defineTopic } from 'unros';

/** Metres a second. Below 0 is backwards. */
export const wheelSpeed = defineTopic<number>('wheels/speed');

/** Whether something is in the way. The second type argument names the machine's event. */
export const blocked = defineTopic<boolean, 'blocked'>('blocked');
