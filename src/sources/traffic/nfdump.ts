import { UserError } from '../../base/errors.js';
import { type Finding, finding } from '../../base/finding.js';
import { load } from '../../base/package.js';
import { SECOND } from '../../base/time.js';
import { chosenZone, instantsOf, UTC } from '../../base/time-zone.js';
import type { ByteInput } from '../../capture/byte-input.js';
import { Frame, type FrameSource } from '../../capture/frame.js';
import { FIELD, FRAGMENT } from '../../flowspec/meaning/packet-fields.js';
import { type Probe, unknownValues } from '../../flowspec/meaning/probe.js';
import type { Address } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import { Traffic, type TrafficSink, type TrafficTotals } from './traffic.js';

const CHUNK_BYTES = 1 << 16;
const LONGEST_RECORD = 1 << 16;

/** A line of `nfdump -o json` that is a flow record. */
export class RecordFrame extends Frame {
  text = '';
}

/** Cuts the output of `nfdump -o json` into its records, which are flat objects, a piece at a time. */
export class NfdumpSource implements FrameSource {
  readonly frame = new RecordFrame();
  readonly findings: Finding[] = [];
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  private text: string;
  private at = 0;
  private hasStarted = false;
  private hasEnded = false;

  constructor(
    private readonly name: string,
    private readonly input: ByteInput,
    head: Buffer,
  ) {
    this.text = head.toString('latin1');
    if (!/^(\xef\xbb\xbf)?\s*(\[\s*(\{|\]|$|No )|\{)/.test(this.text))
      throw new UserError(
        `${name} is text, and not JSON. --traffic takes a capture of packets or of sFlow, or the output of "nfdump -o json"`,
      );
  }

  get progress(): number | undefined {
    return this.input.progress;
  }

  /** A record runs up to the next one, so that a broken record cannot take its neighbour with it. */
  next(): boolean {
    const { text } = this;
    const start = text.indexOf('{', this.at);
    const following = start < 0 ? -1 : text.indexOf('{', start + 1);
    this.at = start < 0 ? text.length : start;
    if (start < 0 || (following < 0 && !this.hasEnded && text.length - start < LONGEST_RECORD)) return false;
    this.at = following < 0 ? text.length : following;
    const record = text.slice(start, this.at);
    this.frame.text = record.slice(0, record.lastIndexOf('}') + 1);
    return true;
  }

  async fill(): Promise<boolean> {
    if (this.hasEnded) return false;
    const got = this.hasStarted ? await this.input.read(this.chunk, 0, CHUNK_BYTES) : 0;
    this.text = this.text.slice(this.at) + this.chunk.toString('latin1', 0, got);
    this.at = 0;
    if (got === 0 && this.hasStarted) this.close();
    this.hasStarted = true;
    return true;
  }

  close(): void {
    const { damage } = this.input;
    if (damage && !this.hasEnded)
      this.findings.push(finding(`capture.${damage.kind}`, `${this.name} is damaged: ${damage.cause}`));
    this.hasEnded = true;
    this.input.close();
  }
}

/** ip-num takes longer than all else that is done for a record. */
function addressOf(text: unknown): Address | undefined {
  const version = typeof text === 'string' ? load('node:net').isIP(text) : 0;
  if (typeof text !== 'string' || version === 0) return undefined;
  const quad = (dotted: string): number => dotted.split('.').reduce((word, octet) => (word << 8) | Number(octet), 0);
  if (version === 4) return [quad(text)];
  const groupsOf = (part: string): number[] =>
    part
      .split(':')
      .filter(Boolean)
      .flatMap((group) =>
        group.includes('.') ? [quad(group) >>> 16, quad(group) & 0xffff] : Number.parseInt(group, 16),
      );
  const [head, tail = []] = text.split('::').map(groupsOf);
  const groups = [...head, ...new Array(8 - head.length - tail.length).fill(0), ...tail];
  return [0, 2, 4, 6].map((at) => (groups[at] << 16) | groups[at + 1]);
}

/** nfdump writes the time of its own machine, without a zone. */
function timeOf(text: unknown): number {
  const hasZone = typeof text === 'string' && /(Z|[+-]\d\d:?\d\d)$/.test(text);
  const reading = Date.parse(hasZone ? text : `${text}Z`) * (SECOND / 1000);
  if (Number.isNaN(reading) || hasZone) return reading;
  return instantsOf(reading, chosenZone() ?? UTC)[0] ?? reading;
}

const isCount = (value: unknown, most = Number.MAX_SAFE_INTEGER): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;

/** From the lowest bit up. */
const FLAG_LETTERS = 'FSRPAUEC';

type FlowRecord = Readonly<Record<string, unknown>>;

/** A record settles length and flags only if it counts one packet. A zero may be a field that was not exported. */
function valuesOf(record: FlowRecord, protocol: number, packets: number, bytes: number): number[] {
  const values = unknownValues();
  const set = (field: number, value: unknown, most: number): void => {
    if (isCount(value, most)) values[field] = value;
  };
  values[FIELD.protocol] = protocol;
  if (protocol === PROTOCOL.tcp || protocol === PROTOCOL.udp) {
    set(FIELD.sourcePort, record.src_port, 0xffff);
    set(FIELD.destinationPort, record.dst_port, 0xffff);
  } else if (protocol === PROTOCOL.icmp || protocol === PROTOCOL.icmpv6) {
    set(FIELD.icmpType, record.icmp_type, 0xff);
    set(FIELD.icmpCode, record.icmp_code, 0xff);
  }
  if (isCount(record.src_tos, 0xff) && record.src_tos > 0) values[FIELD.dscp] = record.src_tos >> 2;
  if (packets !== 1 || record.sampled) return values;
  set(FIELD.length, bytes, 0xffff);
  const letters = protocol === PROTOCOL.tcp && typeof record.tcp_flags === 'string' ? [...record.tcp_flags] : [];
  const flags = letters.reduce((bits, letter) => bits | ((1 << (FLAG_LETTERS.indexOf(letter) + 1)) >> 1), 0);
  if (flags > 0) values[FIELD.tcpFlags] = flags;
  return values;
}

function parsed(text: string): FlowRecord | undefined {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** Gives one flow record to `sink`. nfdump has already scaled the counts of sampled flows. */
export function readFlow(text: string, totals: TrafficTotals, sink: TrafficSink): void {
  totals.read++;
  const record = parsed(text) ?? {};
  const { proto, in_packets: packets, in_bytes: bytes, out_packets: packetsBack, out_bytes: bytesBack } = record;
  const source = addressOf(record.src4_addr ?? record.src6_addr);
  const destination = addressOf(record.dst4_addr ?? record.dst6_addr);
  // nfdump 1.6 has a "t_" in front.
  const time = timeOf(record.first ?? record.t_first);
  const isWhole = isCount(proto, 0xff) && isCount(packets) && isCount(bytes) && !Number.isNaN(time);
  if (!isWhole || !source || source.length !== destination?.length) {
    totals.broken++;
    return;
  }
  const emit = (probe: Probe, packets: number, bytes: number): void => {
    const { values } = probe;
    const traffic = new Traffic(probe);
    // Exporters give later fragments the ports 0.
    if (values[FIELD.sourcePort] === 0 && values[FIELD.destinationPort] === 0) {
      const later = unknownValues().with(FIELD.protocol, proto).with(FIELD.fragment, FRAGMENT.later);
      traffic.orProbe = { ...probe, values: later };
    }
    const lastTime = timeOf(record.last ?? record.t_last) || time;
    if (packets > 0) sink(Object.assign(traffic, { packets, bytes, frame: totals.read, time, lastTime }));
  };
  const addressWords = source.length;
  emit({ addressWords, source, destination, values: valuesOf(record, proto, packets, bytes) }, packets, bytes);
  if (!isCount(packetsBack) || !isCount(bytesBack)) return;
  const back = { src_port: record.dst_port, dst_port: record.src_port, sampled: record.sampled };
  const values = valuesOf(back, proto, packetsBack, bytesBack);
  emit({ addressWords, source: destination, destination: source, values }, packetsBack, bytesBack);
}
