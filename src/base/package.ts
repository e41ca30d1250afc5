import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/* This module and the bundled command both sit two levels below the package's root. */

export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

/** For CommonJS dependencies that most runs never need. */
export function packageRequire(): NodeJS.Require {
  return createRequire(import.meta.url);
}
