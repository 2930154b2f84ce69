import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { FrameContext, FrameLink } from '../connection/frame-node.js';
import type { Address } from './address.js';

const maxQueuedDatagrams = 1024;

/** A socket for `host`, with the address that the name stands for. Small boards speak IPv4. */
export async function socketFor(host: string): Promise<{ socket: Socket; address: string }> {
  const found = await lookup(host, { all: true });
  const { address, family } = found.find((entry) => entry.family === 4) ?? found[0]!;
  const socket = createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    // Only addresses get here. Answering at once lets a datagram leave during a forced exit.
    lookup: (ip, _options, answer) => answer(null, ip, isIP(ip)),
  });
  return { socket, address };
}

/** Frames over UDP. Each datagram is decoded alone, since its neighbours may have been lost. */
export abstract class DatagramLink<Ready> implements FrameLink {
  #lastBytes: Uint8Array | undefined;
  #queued = 0;
  #onEmpty: (() => void) | undefined;

  constructor(
    protected readonly socket: Socket,
    protected readonly context: FrameContext<Ready>,
  ) {
    this.#lastBytes = context.lastBytes;
  }

  abstract write(bytes: Uint8Array, peer?: string): void;

  finish(): Promise<unknown> {
    this.#writeLastBytes();
    return new Promise<void>((resolve) => (this.#queued ? (this.#onEmpty = resolve) : resolve()));
  }

  destroy(): Promise<unknown> {
    if (this.context.node.isCancelled) this.#writeLastBytes();
    return new Promise<void>((resolve) => this.socket.close(resolve));
  }

  protected decode(datagram: Buffer, peer?: string): void {
    const decoder = this.context.decoder(peer);
    decoder.push(datagram);
    decoder.end();
  }

  protected send(bytes: Uint8Array, to?: Address): void {
    const { traffic } = this.context;
    if (this.socket.getSendQueueCount() >= maxQueuedDatagrams) {
      return traffic.unsent('the network is too slow');
    }
    const sent = (error: NodeJS.ErrnoException | null): void => {
      if (!error) traffic.counts.sent++;
      else if (error.code === 'EMSGSIZE') traffic.unsent('larger than a datagram');
      else traffic.unsent('refused by the network', 1, { code: error.code });
      if (--this.#queued === 0) this.#onEmpty?.();
    };
    this.#queued++;
    if (to) this.socket.send(bytes, to.port, to.host, sent);
    else this.socket.send(bytes, sent);
  }

  #writeLastBytes(): void {
    if (this.#lastBytes) this.write(this.#lastBytes);
    this.#lastBytes = undefined;
  }
}
