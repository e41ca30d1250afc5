import type { Field } from '../../base/field.js';
import { type Reader, uint16 } from '../../base/reader.js';
import { addressText, readAddress } from '../../net/address.js';

const SERVICE_TLVS = [5, 6];
const SID_INFORMATION = [1];
const TLV_HEADER_BYTES = 3;
const RESERVED_BYTES = 1;
const SID_BYTES = 16;

/** Where the value of the first whole TLV of such a type lies, after its reserved octet. */
function findTlv(bytes: Buffer, start: number, end: number, types: readonly number[]) {
  for (let at = start; at + TLV_HEADER_BYTES <= end; ) {
    const next = at + TLV_HEADER_BYTES + uint16(bytes, at + 1);
    if (next > end) break;
    if (types.includes(bytes[at])) return { start: at + TLV_HEADER_BYTES + RESERVED_BYTES, end: next };
    at = next;
  }
  return undefined;
}

/** The SRv6 service SID of a Prefix-SID attribute (RFC 9252 s2, s3.1). The attribute is read, and not judged. */
export function serviceSid({ bytes, pos, end }: Reader, field?: Field): string | undefined {
  const service = findTlv(bytes, pos, end, SERVICE_TLVS);
  const information = service && findTlv(bytes, service.start, service.end, SID_INFORMATION);
  if (!information || information.end - information.start < SID_BYTES) return undefined;
  const sid = addressText(readAddress(bytes, information.start, 4));
  field?.add(`SRv6 service SID: ${sid}`, information.start, SID_BYTES);
  return sid;
}
