import { int32, uint32 } from '../../base/reader.js';

/* sFlow version 5 (sflow.org, July 2004). It is XDR: every item takes a multiple of four octets. */

export const SFLOW_PORT = 6343;

const SAMPLE = { flow: 1, expandedFlow: 3 } as const;
const RECORD = { header: 1, ipv4: 3, ipv6: 4 } as const;
/** By the type of the agent's address: unknown, IPv4 or IPv6. */
const AGENT_BYTES = [0, 4, 16];
/** The pcap link types for sFlow's header protocols: Ethernet, PPP, IPv4, IPv6 and MPLS. */
const LINK_TYPES: Readonly<Record<number, number | undefined>> = { 1: 1, 7: 9, 11: 228, 12: 229, 13: 219 };

export interface SflowListener {
  /** `frameLength` is that of the whole frame. */
  header(rate: number, linkType: number, start: number, end: number, frameLength: number): void;
  /** The agent sent only some fields. `at` is the first: length, protocol, addresses, ports, flags, TOS. */
  fields(rate: number, addressWords: number, at: number): void;
  unusable(): void;
}

/** Calls `visit` for each item of a counted list of tagged items. Returns where it ends, or -1 if it is broken. */
function eachItem(
  bytes: Buffer,
  start: number,
  end: number,
  visit: (format: number, start: number, end: number) => boolean,
): number {
  if (start + 4 > end) return -1;
  let at = start + 4;
  let isWhole = true;
  for (let left = uint32(bytes, start); left > 0; left--) {
    const next = at + 8 + (at + 8 <= end ? uint32(bytes, at + 4) : 0);
    if (next > end) return -1;
    if (!visit(uint32(bytes, at), at + 8, next)) isWhole = false;
    at = next + (-(next - at) & 3);
  }
  return isWhole ? at : -1;
}

function readFlowSample(bytes: Buffer, isExpanded: boolean, start: number, end: number, to?: SflowListener): boolean {
  // The expanded form has two words for the source and for each interface.
  const [rateAt, recordsAt] = isExpanded ? [start + 12, start + 40] : [start + 8, start + 28];
  let [header, fields, addressWords] = [-1, -1, 1];
  const listEnd = eachItem(bytes, recordsAt, end, (format, from, until) => {
    if (format === RECORD.header) {
      if (header < 0) header = from;
      return from + 16 <= until && from + 16 + uint32(bytes, from + 12) <= until;
    }
    if (format !== RECORD.ipv4 && format !== RECORD.ipv6) return true;
    [fields, addressWords] = [from, format === RECORD.ipv4 ? 1 : 4];
    return from + 24 + 8 * addressWords <= until;
  });
  const rate = listEnd < 0 ? 0 : uint32(bytes, rateAt);
  if (rate === 0) return false;
  const linkType = header < 0 ? undefined : LINK_TYPES[uint32(bytes, header)];
  if (linkType !== undefined)
    to?.header(rate, linkType, header + 16, header + 16 + uint32(bytes, header + 12), uint32(bytes, header + 4));
  else if (fields >= 0) to?.fields(rate, addressWords, fields);
  else to?.unusable();
  return true;
}

export const startsAsSflow = (bytes: Buffer, start: number, end: number): boolean =>
  start + 4 <= end && int32(bytes, start) === 5;

/** Gives the flow samples of a datagram to `listener`. Returns whether all its lengths agree. */
export function readSflow(bytes: Buffer, start: number, end: number, listener?: SflowListener): boolean {
  const agentBytes = start + 8 <= end ? AGENT_BYTES[uint32(bytes, start + 4)] : undefined;
  if (agentBytes === undefined || !startsAsSflow(bytes, start, end)) return false;
  const listEnd = eachItem(
    bytes,
    start + 20 + agentBytes,
    end,
    (format, from, until) =>
      (format !== SAMPLE.flow && format !== SAMPLE.expandedFlow) ||
      readFlowSample(bytes, format === SAMPLE.expandedFlow, from, until, listener),
  );
  return listEnd >= end;
}
