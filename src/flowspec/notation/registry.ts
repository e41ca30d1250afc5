import { CONFIG_READERS } from './config/index.js';
import { arista } from './listings/arista.js';
import { bird } from './listings/bird.js';
import { cisco } from './listings/cisco.js';
import { exabgp } from './listings/exabgp.js';
import { flowspect } from './listings/flowspect.js';
import { frr } from './listings/frr.js';
import { frrJson } from './listings/frr-json.js';
import { gobgp } from './listings/gobgp.js';
import { huawei } from './listings/huawei.js';
import { junos } from './listings/junos.js';
import { nokia } from './listings/nokia.js';
import type { NotationReader } from './reader.js';

/** Every notation that we read. Of two with the same score, the earlier one wins. */
export const READERS: readonly NotationReader[] = [
  ...CONFIG_READERS,
  flowspect,
  gobgp,
  bird,
  exabgp,
  junos,
  cisco,
  arista,
  frr,
  frrJson,
  huawei,
  nokia,
];

/** The values of `--notation`. */
export const NOTATION_NAMES = [...new Set(READERS.map(({ name }) => name))].sort();

export const NOTATION_TITLES = [...new Set(READERS.map(({ title }) => title))];
