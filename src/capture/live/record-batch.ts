const RECORD_HEADER_BYTES = 16;
const BATCH_BYTES = 256 << 10;

/**
 * Packs frames into pcap records. Nothing is allocated for a frame, and written buffers are used again:
 * in a burst, a pause for garbage collection or for fresh memory is enough to overflow the kernel's ring.
 */
export class RecordBatch {
  private bytes: Buffer = Buffer.alloc(BATCH_BYTES, 1);
  private start = 0;
  private end = 0;
  private readonly spare: Buffer[] = [Buffer.alloc(BATCH_BYTES, 1)];

  /** `write` calls `done` once it no longer needs the bytes. Writes finish in order. */
  constructor(private readonly write: (records: Buffer, done: () => void) => void) {}

  get isEmpty(): boolean {
    return this.start === this.end;
  }

  add(frame: Buffer, length: number, microseconds: number): void {
    if (this.end + RECORD_HEADER_BYTES + length > BATCH_BYTES) this.changeBuffer();
    const { bytes, end } = this;
    bytes.writeUInt32LE(Math.floor(microseconds / 1e6), end);
    bytes.writeUInt32LE(microseconds % 1e6, end + 4);
    bytes.writeUInt32LE(length, end + 8);
    bytes.writeUInt32LE(length, end + 12);
    this.end += RECORD_HEADER_BYTES + frame.copy(bytes, end + RECORD_HEADER_BYTES, 0, length);
  }

  flush(done = (): void => {}): void {
    this.write(this.bytes.subarray(this.start, this.end), done);
    this.start = this.end;
  }

  private changeBuffer(): void {
    const full = this.bytes;
    this.flush(() => this.spare.push(full));
    this.bytes = this.spare.pop() ?? Buffer.allocUnsafe(BATCH_BYTES);
    this.start = 0;
    this.end = 0;
  }
}
