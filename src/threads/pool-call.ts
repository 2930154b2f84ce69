import { fileURLToPath } from 'node:url';
import { explainRefusal } from '../messaging/refusal.js';
import { Sealer } from '../messaging/sealer.js';
import { UnrosError } from '../runtime/errors.js';
import { importModule } from './import-module.js';
import { packError, type PackedError } from './packed-error.js';
import { pack, unpack, type Packed } from './packing.js';

export interface PoolCall<Args = readonly unknown[]> {
  readonly url: string;
  readonly name: string;
  readonly args: Args;
}

export type PoolReply = { readonly value: Packed } | { readonly error: PackedError };

/** Calls the function, here, and seals its result. */
export async function callExport({ url, name, args }: PoolCall, path: string): Promise<unknown> {
  const module = await importModule(url);
  const work = module[name];
  if (typeof work !== 'function') {
    const known = Object.keys(module).filter((key) => typeof module[key] === 'function');
    const message = `${fileURLToPath(url)} exports no function "${name}". It exports: ${known.join(', ') || 'none'}.`;
    throw new UnrosError('NO_SUCH_EXPORT', message, { path });
  }
  const result: unknown = await work(...args);
  try {
    return new Sealer().seal(result);
  } catch (error) {
    throw explainRefusal(error, name, result, path);
  }
}

/** What a thread of the pool runs. */
export default async function answer(
  call: PoolCall<Packed> & { readonly path: string },
): Promise<PoolReply> {
  try {
    const args = new Sealer().seal(unpack(call.args)) as unknown[];
    return { value: pack(await callExport({ ...call, args }, call.path)) };
  } catch (error) {
    return { error: packError(error) };
  }
}
