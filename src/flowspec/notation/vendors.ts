export { CISCO } from './listings/cisco.js';
export { JUNOS } from './listings/junos.js';
