/**
 * Holds the chunks of a body that waits for its turn. A chunk that outlived two young garbage collections could only be
 * freed by a full one, so large ones wait in slabs that are used again and again.
 */
const slabBytes = 64 * 1024;
const shelvedFromBytes = 16 * 1024;
const maxSlabs = 256;

const freeSlabs: Buffer[] = [];

export class Shelf {
  private chunks: Buffer[] = [];
  private slabs: Buffer[] | undefined = undefined;

  get count(): number {
    return this.chunks.length;
  }

  put(chunk: Buffer, waitsLong: boolean): void {
    if (!waitsLong || chunk.length < shelvedFromBytes || chunk.length > slabBytes) return void this.chunks.push(chunk);
    const slab = freeSlabs.pop() ?? Buffer.allocUnsafeSlow(slabBytes);
    (this.slabs ??= []).push(slab);
    this.chunks.push(slab.subarray(0, chunk.copy(slab)));
  }

  /** What it gives is the caller's to keep. */
  takeAll(): Buffer[] {
    const { chunks, slabs } = this;
    this.chunks = [];
    if (!slabs) return chunks;
    const whole = Buffer.concat(chunks);
    this.slabs = undefined;
    if (freeSlabs.length < maxSlabs) freeSlabs.push(...slabs);
    return [whole];
  }
}
