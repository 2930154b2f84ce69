import type { FrameOptions } from '../connection/frame-node.js';
import type { Frame, Framing } from '../framing/framing.js';
import type { Address } from './address.js';

export interface SocketClientOptions<F extends Framing = 'bytes'>
  extends Address, FrameOptions<F, Frame<F>> {
  /** Connects anew when nothing has come for this long. */
  silenceMs?: number;
}

/** A frame and the `address:port` that it is from or for. With no peer, it is sent to them all. */
export interface PeerFrame<T = Uint8Array> {
  peer?: string;
  frame: T;
}

export interface SocketServerOptions<F extends Framing = 'bytes'> extends FrameOptions<
  F,
  PeerFrame<Frame<F>>
> {
  /** With 0 it takes a free one, and reports it when ready. */
  port: number;
  /** Loopback by default. `'0.0.0.0'` lets other machines in. */
  host?: string;
  /** 64 by default. */
  maxPeers?: number;
  /** Forgets a peer from which nothing has come for this long. */
  silenceMs?: number;
}

export const defaultMaxPeers = 64;
