import { type Finding, finding } from '../../base/finding.js';
import { Reader } from '../../base/reader.js';
import { AFI, afiOf, isKnownSafi, safiOf } from '../../bgp/family.js';
import type { RouteBlock } from '../../bgp/update/update-model.js';
import { Dialect } from '../dialect.js';
import { decodeNlri, isReadToEnd } from '../wire/bare-nlri.js';
import { FSV2_DRAFTS } from './kinds.js';

/** A hint when the routes of an unknown SAFI frame as Flowspec version 2, under either draft. */
export function fsv2Hint(bytes: Buffer, block: RouteBlock): Finding | undefined {
  const safi = safiOf(block.family);
  if (block.length === 0 || isKnownSafi(safi) || afiOf(block.family) > AFI.ipv6) return undefined;
  for (const fsv2Draft of FSV2_DRAFTS) {
    for (const isVpn of [false, true]) {
      const dialect = new Dialect({ fsv2Safi: isVpn ? [0, safi] : [safi], fsv2Draft });
      const family = dialect.family(block.family);
      if (!family) continue;
      const sink = decodeNlri(new Reader(bytes, block.offset, block.offset + block.length), family, dialect, {
        op: block.op,
      });
      if (!isReadToEnd(sink) || sink.findings.some(({ id }) => id === 'fsv2.bad-nesting')) continue;
      const flags = `--fsv2-safi ${isVpn ? 'N,' : ''}${safi}${fsv2Draft === 'ip-basic-06' ? ` --fsv2-draft ${fsv2Draft}` : ''}`;
      return finding('fsv2.hint', `SAFI ${safi} is unknown, and its routes look like FSv2: try ${flags}`, block);
    }
  }
  return undefined;
}
