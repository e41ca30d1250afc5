import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';

/* This module and the bundled command both sit two levels below the package's root. */

export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

export const packageRequire = createRequire(import.meta.url);

interface RareModules {
  'ip-num': typeof import('ip-num');
  'node:async_hooks': typeof import('node:async_hooks');
  'node:child_process': typeof import('node:child_process');
  'node:crypto': typeof import('node:crypto');
  'node:net': typeof import('node:net');
  'node:os': typeof import('node:os');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
  'node:zlib': typeof import('node:zlib');
  'pcap-parser': { parse(stream: Readable): EventEmitter };
}

const loaded: Partial<RareModules> = {};

/** For modules that most runs never need, and that would cost them start-up time. */
export function load<Name extends keyof RareModules>(name: Name): RareModules[Name] {
  loaded[name] ??= packageRequire(name);
  return loaded[name] as RareModules[Name];
}
