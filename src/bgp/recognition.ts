import { declaredLength, HEADER_BYTES, isHeader, MARKER_BYTES } from './header.js';

/** Every transit segment is searched, so only this far. In a bulk transfer some segment soon has a marker there. */
const SEARCHED_BYTES = 64;
/** BMP, which wraps BGP messages, has at most two back to back. */
const CONVINCING_HEADERS = 3;

/** How many messages stand back to back from `at` to `end`, the last perhaps unfinished; 0 if anything else does. */
function countHeaders(bytes: Buffer, at: number, end: number): number {
  let headers = 0;
  for (let next = at; next + HEADER_BYTES <= end; next += declaredLength(bytes, next)) {
    if (bytes[next] !== 0xff || !isHeader(bytes, next)) return 0;
    headers++;
  }
  return headers;
}

/** Whether a segment starts with a BGP message and holds nothing else. */
export function looksLikeBgp(bytes: Buffer, at: number, end: number): boolean {
  return countHeaders(bytes, at, end) > 0;
}

/** Whether a segment is BGP, even if it starts in mid-message. */
export function holdsBgp(bytes: Buffer, at: number, end: number): boolean {
  if (end - at < HEADER_BYTES) return false;
  if (bytes[at] === 0xff && looksLikeBgp(bytes, at, end)) return true;
  const last = Math.min(at + SEARCHED_BYTES, end - CONVINCING_HEADERS * HEADER_BYTES);
  for (let probe = at + MARKER_BYTES; probe <= last; probe += MARKER_BYTES) {
    if (bytes[probe] !== 0xff) continue;
    for (let start = probe; start > probe - MARKER_BYTES && bytes[start] === 0xff; start--)
      if (countHeaders(bytes, start, end) >= CONVINCING_HEADERS) return true;
  }
  return false;
}
