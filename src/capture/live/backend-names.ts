/** In order of preference. Apart from backends.ts, so that parsing the command line loads none of it. */
export const BACKEND_NAMES = ['cap', 'dumpcap', 'tcpdump'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];
