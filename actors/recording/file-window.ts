import type { FileHandle } from 'node:fs/promises';

const BLOCK_BYTES = 256 * 1024;

/** Reads a file at any offset, a block at a time, so that small records cost no call each. */
export class FileWindow {
  #block = Buffer.alloc(0);
  #blockStart = 0;

  private constructor(
    private readonly handle: FileHandle,
    public size: number,
  ) {}

  /** Zeros at the end do not count: after a power cut they stand where data never arrived. */
  static async withoutTrailingZeros(handle: FileHandle): Promise<FileWindow> {
    const window = new FileWindow(handle, (await handle.stat()).size);
    while (window.size > 0) {
      const start = Math.max(0, window.size - BLOCK_BYTES);
      const tail = await window.read(start, BLOCK_BYTES);
      window.size = start + tail.findLastIndex((byte) => byte !== 0) + 1;
      if (window.size > start) break;
    }
    return window;
  }

  /** Gives fewer bytes at the end of the file. They stay valid after later reads. */
  async read(start: number, length: number): Promise<Buffer> {
    const end = Math.min(start + length, this.size);
    if (end <= start) return Buffer.alloc(0);
    if (start < this.#blockStart || end > this.#blockStart + this.#block.length) {
      const block = Buffer.allocUnsafe(Math.max(end - start, BLOCK_BYTES));
      const { bytesRead } = await this.handle.read(block, 0, block.length, start);
      this.#block = block.subarray(0, bytesRead);
      this.#blockStart = start;
    }
    return this.#block.subarray(start - this.#blockStart, end - this.#blockStart);
  }
}
