/**
 * Runs the cap addon, which aborts its process on several errors, such as the link going down, and writes classic pcap to stdout.
 * With no arguments it lists the interfaces.
 */

import { Socket } from 'node:net';
import { LIMITS } from '../../base/limits.js';
import { packageRequire } from '../../base/package.js';
import { RING_MEGABYTES } from './backends.js';
import { startHeartbeat } from './heartbeat.js';
import { RecordBatch } from './record-batch.js';

interface Capture {
  open(device: string, filter: string, ringBytes: number, buffer: Buffer): string;
  on(event: 'packet', listener: (bytes: number) => void): void;
}

interface CapModule {
  Cap: new () => Capture;
  deviceList(): { name: string; description?: string; addresses: { addr?: string }[] }[];
}

const LINK_TYPES: Readonly<Record<string, number | undefined>> = {
  NULL: 0,
  ETHERNET: 1,
  RAW: 101,
  LINKTYPE_LINUX_SLL: 113,
  IEEE802_11_RADIO: 127,
};
/** Fixed inside cap. */
const SNAP_LENGTH = 65_535;
/** Frames are written in batches, because one write for each frame is too slow in a burst. */
const FLUSH_MILLISECONDS = 4;
const CLOCK_TOLERANCE_MILLISECONDS = 50;

/** Not process.exit: cap's destructor may crash on the way out, and the message would be lost among the noise. */
function fail(message: string): void {
  process.stderr.write(`${message}\n`, () => process.kill(process.pid, 'SIGKILL'));
}

function fileHeader(linkType: number): Buffer {
  const header = Buffer.alloc(24);
  for (const [index, word] of [0xa1b2c3d4, 0x00040002, 0, 0, SNAP_LENGTH, linkType].entries())
    header.writeUInt32LE(word, 4 * index);
  return header;
}

/** Wall-clock microseconds: the fine clock, pulled back to the system's whenever that is stepped. */
let clockOffset = performance.timeOrigin;
function now(): number {
  const elapsed = performance.now();
  if (Math.abs(clockOffset + elapsed - Date.now()) > CLOCK_TOLERANCE_MILLISECONDS) clockOffset = Date.now() - elapsed;
  return Math.round((clockOffset + elapsed) * 1000);
}

function capture({ Cap }: CapModule, device: string, filter: string): void {
  const frame = Buffer.alloc(SNAP_LENGTH);
  const handle = new Cap();
  const linkName = handle.open(device, filter, RING_MEGABYTES << 20, frame);
  const linkType = LINK_TYPES[linkName];
  if (linkType === undefined) throw new Error(`cap cannot tell the link type (${linkName}); use --backend tcpdump`);

  // Writing must never block, or the kernel's ring overflows while the reader is busy.
  const output = new Socket({ fd: 1, readable: false });
  const batch = new RecordBatch((records, done) => output.write(records, done));
  const flushSoon = setTimeout(() => batch.flush(), FLUSH_MILLISECONDS);
  let dropped = 0;
  let stopped = false;
  output.on('error', () => fail('the reader has gone'));
  output.write(fileHeader(linkType));
  handle.on('packet', (bytes) => {
    if (stopped) return;
    if (output.writableLength > LIMITS.liveQueueBytes) {
      dropped++;
      return;
    }
    if (batch.isEmpty) flushSoon.refresh();
    batch.add(frame, bytes, now());
  });
  startHeartbeat(output, (time) => {
    if (stopped) return undefined;
    if (!batch.isEmpty) batch.flush();
    // Frames that are being dropped are no silence.
    return output.writableLength > LIMITS.liveQueueBytes ? undefined : time - CLOCK_TOLERANCE_MILLISECONDS;
  });
  process.stdin.resume().on('close', () => {
    clearTimeout(flushSoon);
    batch.flush();
    stopped = true;
    output.end(() => fail(`${dropped} packets dropped by the queue`));
  });
}

try {
  const cap: CapModule = packageRequire('cap');
  const [device, filter] = process.argv.slice(2);
  if (device !== undefined) capture(cap, device, filter);
  else
    for (const { name, description, addresses } of cap.deviceList())
      console.log(`${name.padEnd(20)} ${description ?? addresses.flatMap(({ addr }) => addr ?? []).join(' ')}`.trim());
} catch (error) {
  fail(error instanceof Error ? error.message : String(error));
}
