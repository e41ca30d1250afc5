import { existsSync, readFileSync } from 'node:fs';
import { load } from '../../base/package.js';
import type { LinkKind } from './kernel-filter.js';

const IFF_UP = 1;
/** ARPHRD_ETHER and ARPHRD_LOOPBACK. */
const ETHERNET_TYPES = [1, 772];

/** A number from Linux's sysfs, if the interface is there. */
function property(name: string, key: 'type' | 'flags'): number | undefined {
  const path = `/sys/class/net/${name}/${key}`;
  if (name.includes('/') || !existsSync(path)) return undefined;
  try {
    return Number(readFileSync(path, 'latin1'));
  } catch {
    // It was removed between the two calls.
    return undefined;
  }
}

export function linkKindOf(name: string): LinkKind {
  if (name === 'any') return 'cooked';
  const type = property(name, 'type');
  if (type !== undefined) return ETHERNET_TYPES.includes(type) ? 'ethernet' : 'other';
  return /^(lo0|u?tun|ppp|gif|gre|wg)/.test(name) ? 'other' : 'ethernet';
}

/** Undefined where the system does not say. */
export function isUp(name: string): boolean | undefined {
  const flags = property(name, 'flags');
  return flags === undefined ? undefined : (flags & IFF_UP) !== 0;
}

/** Without sysfs, only interfaces that have an address are found. */
export function exists(name: string): boolean {
  try {
    return isUp(name) !== undefined || name in load('node:os').networkInterfaces();
  } catch {
    // A sandbox may forbid the question.
    return false;
  }
}
