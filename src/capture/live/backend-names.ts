/**
 * In order of preference: dumpcap holds frames back for up to 250 ms.
 * Apart from backends.ts, so that parsing the command line loads none of that.
 */
export const BACKEND_NAMES = ['cap', 'tcpdump', 'dumpcap'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];
